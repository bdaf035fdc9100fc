// spec: template.ctl
#include "../api.h"
static lock_t m;

static void balanced(void) { lock(&m); work(); unlock(&m); }

void bad_later_pair_masks_nothing(void) {
    lock(&m); // expect: never-released
    if (choice()) unlock(&m);
    balanced();
    nap();
}

void bad_leak_in_a_loop(void) {
    while (choice()) {
        lock(&m); // expect: never-released
        if (choice()) continue;
        unlock(&m);
    }
}

void bad_taken_twice_and_released_twice(void) {
    lock(&m); // expect: taken-twice
    lock(&m);
    unlock(&m);
    unlock(&m);
}

void bad_released_twice(void) {
    lock(&m);
    unlock(&m);
    unlock(&m); // expect: not-held
}

void ok_tried_while_held(void) {
    lock(&m);
    if (try_lock(&m) == 0) unlock(&m);
    unlock(&m);
}

void ok_dropped_for_the_nap(void) { lock(&m); unlock(&m); nap(); balanced(); }
