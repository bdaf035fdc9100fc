// spec: reentrant.ctl
/* A caller's release that balances its own take excuses nothing, and one fault is one finding. */
#include "../api.h"

static lock_t m;

static void bad_send(void) {
    lock(&m); // expect: never-released
    if (choice()) return;
    unlock(&m);
}

void poll(void) { lock(&m); bad_send(); unlock(&m); }
void flush(void) { lock(&m); bad_send(); bad_send(); unlock(&m); }

static void ok_send(void) { lock(&m); work(); unlock(&m); }

void bad_keeps_its_own(void) {
    lock(&m); // expect: never-released
    ok_send();
    if (choice()) unlock(&m);
}

static int ok_claim(void) {
    if (choice()) return 0;
    lock(&m);
    return 1;
}

void bad_forgets_what_it_has_claimed(void) {
    lock(&m); // expect: never-released
    if (ok_claim()) work();
    unlock(&m);
}
