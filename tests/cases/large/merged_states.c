// spec: ../language/template.ctl
// options: --only not-held
/* One slip leaves so many counts of open pairs that a walk drops the flag. The walk that would explain keeps it. */
#include "../api.h"
static lock_t m;

static int claim(void) {
    if (try_lock(&m)) return 1;
    if (choice()) { unlock(&m); return 2; }
    return 0;
}

static void claim_into(int *got) { *got = 0; if (choice()) { lock(&m); *got = 1; } }

void bad_only_in_the_second_release(void) {
    while (choice()) {
        int status = claim(), got;
        claim_into(&got);
        if (got) unlock(&m);
        if (status == 2) unlock(&m); // expect: not-held
        lock(&m);
        unlock(&m);
    }
}
