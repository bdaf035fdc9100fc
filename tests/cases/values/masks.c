/* A mask notes which steps were done, in more combinations than can be listed. */
#include "../api.h"

lock_t first, second;

#define STEPS(done) \
    if (choice()) done |= 1; \
    if (choice()) { lock(&first); done |= 2; } \
    if (choice()) done |= 4; \
    if (choice()) done |= 8; \
    if (choice()) done |= 16; \
    if (choice()) done &= ~4; \
    if (choice()) done |= 32; \
    if (choice()) { lock(&second); done |= 64; } \
    if (choice()) done |= 1 << 8; \
    if (choice()) done |= 1 << 9; \
    if (choice()) done |= 1 << 10; \
    if (choice()) done |= 1 << 11; \
    if (choice()) done |= 1 << 12;

void ok_each_bit_is_tested(void) {
    unsigned done = 0;
    STEPS(done)
    if (done & 64) unlock(&second);
    if (done & 2) unlock(&first);
}

void ok_in_a_short(void) {
    short done = 0;
    STEPS(done)
    if (done & 2) unlock(&first);
    if (done & 64) unlock(&second);
}

void bad_wrong_bit(void) {
    unsigned done = 0;
    STEPS(done) // expect: leak
    if (done & 64) unlock(&second);
    if (done & 4) unlock(&first);
}

void bad_bit_is_cleared(void) {
    int done = 0;
    STEPS(done) // expect: leak
    if (choice()) done &= ~64;
    if (done & 64) unlock(&second);
    if (done & 2) unlock(&first);
}
