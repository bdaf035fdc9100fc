// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 300000
/* A long function returns 1 to say that it has released the lock, and otherwise zero or an error code. */
#include "bulk.h"

static int split(void) { LOOPS(work();) return choice() ? -3 : 0; }

static int unmap(lock_t *m) {
    BULK(m)
    if (choice()) return -12;
    int status = split();
    if (status) return status;
    if (choice()) return 0;
    unlock(m);
    return 1;
}

void ok_one_says_released(lock_t *m) {
    lock(m);
    if (unmap(m) != 1) unlock(m);
}

void bad_errors_keep_the_lock(lock_t *m) {
    lock(m); // expect: never-released
    if (unmap(m) == 0) unlock(m); // expect: never-released
}
