#include "../api.h"

#define SPIN() for (;;) {}
#define CHECK(x) do { if (!(x)) SPIN(); } while (0)

lock_t m;

void bad_spins_with_the_lock(void) {
    lock(&m); // expect: leak {stuck=true}
    if (choice()) SPIN(); // [stuck]
    unlock(&m);
}

void ok_assertion_stops_the_program(void) {
    lock(&m);
    CHECK(choice());
    unlock(&m);
}

#define ASSERT_AND_BLINK(condition) if (!(condition)) for (;;) { work(); }
#define FOREVER_IF(condition) if (condition) for (;;)

void ok_assertion_that_blinks(void) { lock(&m); ASSERT_AND_BLINK(choice()) unlock(&m); }
void bad_macro_only_starts_the_loop(void) {
    lock(&m); // expect: leak
    FOREVER_IF(choice()) { work(); }
    unlock(&m);
}
