#include "../api.h"

lock_t m;
enum mode { READ, WRITE, ERASE = -4 };

void ok_same_float_test(double volts) {
    if (volts > 3.3) lock(&m);
    work();
    if (volts > 3.3) unlock(&m);
}

void bad_other_float_test(double volts) {
    if (volts > 3.3) lock(&m); // expect: leak
    if (volts > 5.0) unlock(&m);
}

void ok_every_enumerator(enum mode mode) {
    lock(&m);
    switch (mode) {
    case READ: unlock(&m); break;
    case WRITE: case ERASE: unlock(&m); break;
    }
}

void bad_missing_enumerator(enum mode mode) {
    lock(&m); // expect: leak {mode=default}
    switch (mode) { // [mode]
    case READ: unlock(&m); break;
    case WRITE: unlock(&m); break;
    }
}

static int locked_length(void) { lock(&m); return 4; }

void ok_call_in_array_length(void) {
    char buffer[locked_length()];
    unlock(&m);
}

void bad_call_in_array_length(void) {
    char buffer[2][locked_length()]; // expect: leak
}

void ok_countdown_stops_at_zero(void) {
    int tries = 100;
    while (tries-- && try_lock(&m)) work();
    if (tries < 0) return;
    unlock(&m);
}

void bad_countdown_is_off_by_one(void) {
    int tries = 100;
    while (tries-- && try_lock(&m)) work(); // expect: leak
    if (tries <= 0) return;
    unlock(&m);
}
