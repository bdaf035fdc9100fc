// spec: halts.ctl
void irq_off(void), irq_on(void), flash_begin(void), flash_end(void), blink(void), work(void);
int failed(void);
__attribute__((noreturn)) void die(void);

void ok_idle(void) { irq_off(); for (;;) {} }
void ok_blinks(void) { irq_off(); for (;;) blink(); }
static void spin(void) { for (;;) blink(); }
void ok_in_callee(void) { irq_off(); spin(); }
void ok_after_a_section(void) { irq_off(); work(); irq_on(); if (failed()) { irq_off(); for (;;) blink(); } }

void bad_returns(void) { irq_off(); if (failed()) return; for (;;) {} } // expect: left-off
void bad_skips_the_release(void) { for (;;) { irq_off(); if (failed()) continue; irq_on(); } } // expect: left-off
void bad_goes_to_work(void) { irq_off(); if (!failed()) irq_on(); for (;;) work(); } // expect: left-off

static void check(void) { if (failed()) die(); }
void bad_halts(void) { flash_begin(); check(); flash_end(); } // expect: halts-while-writing
void bad_spins(void) { flash_begin(); if (failed()) for (;;) {} flash_end(); } // expect: halts-while-writing
void ok_halts_later(void) { flash_begin(); flash_end(); check(); }
