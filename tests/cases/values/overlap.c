#include "../api.h"

static lock_t m;
unsigned read_status(void);
void transfer(void *buffer, int size);
void send(const void *buffer, int size);

union status { unsigned word; struct { unsigned error : 1, ready : 1; } bit; unsigned char byte[4]; };

void bad_word_overwrites_a_bit(void) {
    union status status;
    status.bit.error = 0;
    lock(&m); // expect: leak
    status.word = read_status();
    if (status.bit.error) return;
    unlock(&m);
}

void bad_word_overwrites_zeros(void) {
    union status status = {0};
    lock(&m); // expect: leak
    status.word = read_status();
    if (status.bit.ready) return;
    unlock(&m);
}

void bad_byte_changes_the_word(void) {
    union status status;
    status.word = read_status();
    lock(&m); // expect: leak
    status.byte[0] = 0;
    if (status.word) return;
    unlock(&m);
}

void ok_bits_are_apart(void) {
    union status status;
    status.bit.error = 0;
    lock(&m);
    status.bit.ready = choice();
    status.byte[1] = pick();
    if (status.bit.error) return;
    unlock(&m);
}

void bad_reply_overwrites_the_command(void) {
    unsigned char buffer[4] = {0x9f, 0, 0, 0};
    lock(&m); // expect: leak
    transfer(buffer, 4);
    if (buffer[1]) return;
    unlock(&m);
}

void ok_command_is_only_read(void) {
    unsigned char buffer[4] = {0x9f, 0, 0, 0};
    lock(&m);
    send(buffer, 4);
    if (buffer[1]) return;
    unlock(&m);
}
