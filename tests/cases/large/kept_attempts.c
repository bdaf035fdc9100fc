// A large callee has as many releases as attempts, and still keeps the lock on one path.
// spec: kept_attempts.ctl
// options: --exact-steps 0
#include "bulk.h"

enum status { OK, BUSY, GONE };

static enum status claim(lock_t *m) {
    LOOPS(work();)
    if (try_lock(m)) return BUSY;
    if (choice()) { unlock(m); return GONE; }
    return OK;
}

void bad_one_release_for_two(lock_t *m) {
    lock(m); // expect: kept-never-released
    if (claim(m) == OK) work();
    unlock(m);
}

void ok_a_release_for_each(lock_t *m) {
    lock(m);
    if (claim(m) == OK) unlock(m);
    unlock(m);
}
