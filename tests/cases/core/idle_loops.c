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
