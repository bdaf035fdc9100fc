// A constant of which only the name is known may have any value.
#include "../api.h"
#include "generated.h"

static lock_t bus;
static char buffer[BUFFER_SIZE], pages[LARGER_OF(PAGE_COUNT, 4)];
static const int retries = RETRY_COUNT;
enum { FIRST_CHANNEL = CHANNEL_BASE, SECOND_CHANNEL };

void bad_is_zero(void) { lock(&bus); if (!USES_DMA) return; unlock(&bus); } // expect: leak
void bad_is_small(void) { lock(&bus); if (BUFFER_SIZE < 4) return; unlock(&bus); } // expect: leak
void bad_by_its_size(void) { lock(&bus); if (sizeof(buffer) + sizeof(pages) < 4) return; unlock(&bus); } // expect: leak
void bad_by_a_variable(void) { lock(&bus); if (retries == 0) return; unlock(&bus); } // expect: leak
void bad_by_an_enumerator(void) { lock(&bus); if (SECOND_CHANNEL == 1) return; unlock(&bus); } // expect: leak
void bad_two_are_equal(void) { lock(&bus); if (BOARD_KIND == BOARD_LARGE) return; unlock(&bus); } // expect: leak

void bad_in_a_byte(unsigned char state) {
    lock(&bus); // expect: leak
    if (state == STATE_IDLE) return;
    unlock(&bus);
}

void ok_is_tested_twice(void) {
    if (USES_DMA) lock(&bus);
    work();
    if (USES_DMA) unlock(&bus);
}

static bus_status begin(void) {
    if (try_lock(&bus) != 0) return BUS_BUSY;
    return BUS_OK;
}

void ok_status_tells(void) {
    if (begin() != BUS_OK) return;
    unlock(&bus);
}

void ok_status_in_a_switch(void) {
    switch (begin()) {
    case BUS_OK: unlock(&bus); break;
    case BUS_BUSY: break;
    }
}

void bad_case(int event) {
    lock(&bus); // expect: leak
    switch (event) {
    case 1: case EVENT_START: break;
    case EVENT_CODE(2): work(); break;
    case EVENT_STOP: return;
    default: break;
    }
    unlock(&bus);
}

void bad_case_of_a_macro(int event) {
    lock(&bus); // expect: leak
    switch (event) { case EVENT_CODE(1): break; case EVENT_CODE(3): return; }
    unlock(&bus);
}

#if HAS_FEATURE(radio)
void bad_behind_an_unknown_test(void) { lock(&bus); if (choice()) return; unlock(&bus); } // expect: leak
#endif

struct pin { unsigned mode : MODE_BITS; lock_t *lock; };
void ok_beside_a_bit_field(struct pin *pin) { lock(pin->lock); pin->mode = 1; unlock(pin->lock); }
