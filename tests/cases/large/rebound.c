// options: --exact-steps 0 --only double
#include "../api.h"

static lock_t a, b;

void bad_pointer_is_rebound_in_each_pass(void) {
    lock_t *alias = &a;
    while (choice()) {
        if (try_lock(alias)) return; // expect: double
        alias = &b;
    }
    lock(&b);
    unlock(&b);
}
