// spec: clauses.ctl
#include "../api.h"
enum status { BUSY, READY = 4 };
#define NO_WAIT (-1)
enum status start(int channel);
void *allocate(int size);
void finish(int channel), receive(int ticks), take(void), give(void);

void ok_driver_init(void) { allocate(8); }
void bad_driver_poll(void) { allocate(8); } // expect: late-allocation

void ok_finished(int channel) { if (start(channel) == READY) finish(channel); }
void bad_finished(int channel) { if (start(channel) == BUSY) finish(channel); } // expect: not-finished

void ok_uart_isr(void) { receive(NO_WAIT); }
void tick(void) { receive(10); } // expect: waits

void ok_never_given(void) { take(); }
void ok_always_given(void) { take(); give(); }
void bad_sometimes_given(void) { take(); if (choice()) give(); } // expect: not-given-back
