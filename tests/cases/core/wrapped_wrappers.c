#include "../api.h"

static lock_t m;

static int begin(void) {
    lock(&m);
    if (choice()) { unlock(&m); return -1; }
    return 0;
}

static int begin_logged(void) { work(); return begin(); }

void ok_caller(void) {
    if (begin_logged()) return;
    unlock(&m);
}

void bad_caller(void) {
    if (begin_logged()) return; // expect: leak
    if (choice()) return;
    unlock(&m);
}
