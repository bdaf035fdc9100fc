/* Many roots in one function are walked together, and the one that fails still stands out. */
#include "../api.h"

#define FOUR(code) code code code code
#define PAUSES FOUR(FOUR({ int pause = choice(); if (pause) unlock(m); work(); if (pause) lock(m); }))

void ok_all_hold(lock_t *m) {
    lock(m);
    PAUSES
    unlock(m);
}

void bad_the_first_fails(lock_t *m) {
    lock(m); // expect: leak
    if (choice()) return;
    PAUSES
    unlock(m);
}

void bad_one_in_the_middle_fails(lock_t *m) {
    lock(m);
    PAUSES
    unlock(m);
    lock(m); // expect: sleep
    nap();
    PAUSES
    unlock(m);
}

void bad_the_last_fails(lock_t *m) {
    lock(m);
    PAUSES
    unlock(m);
    lock(m); // expect: leak
}
