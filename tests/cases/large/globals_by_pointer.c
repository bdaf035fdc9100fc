// options: --exact-steps 0
// A large callee is handed the address of a global, which its caller has taken through a pointer.
#include "bulk.h"

static lock_t first, second, other;

static void take(lock_t *m) { lock(m); }

static void use_big(lock_t *m) {
    LOOPS(work();)
    lock(m);
    unlock(m);
}

void bad_passed_as_a_constant(void) {
    lock_t *alias = &first;
    if (choice()) { lock(&other); unlock(&other); }
    take(alias); // expect: double
    use_big(&first);
    unlock(alias);
}

void ok_another_constant(void) {
    lock_t *alias = &second;
    if (choice()) { lock(&other); unlock(&other); }
    take(alias);
    use_big(&other);
    unlock(alias);
}
