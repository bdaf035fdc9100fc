// A large callee names a global, which its caller has taken through a parameter.
#include "bulk.h"

static lock_t named, other;

static void use_named(void) {
    LOOPS(work();)
    lock(&named);
    unlock(&named);
}

static void around_named(lock_t *m) {
    lock(m); // expect: double
    use_named();
    unlock(m);
}

void bad_named_by_the_callee(void) { around_named(&named); }

static void beside_named(lock_t *m) {
    lock(m);
    use_named();
    unlock(m);
}

void ok_another_is_named(void) { beside_named(&other); }
