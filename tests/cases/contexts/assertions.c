// spec: contexts.ctl
void delay(int), enter(void), leave(void), blink(void);
__attribute__((noreturn)) void reset(void);
static void panic(void) {
    delay(10); // expect: sleeps
    delay(20);
    reset();
}
static void complain(void) { for (;;) { blink(); delay(10); } }
#define CHECK(c) if (!(c)) { delay(10); for (;;) {} }

void ok_told_above(int *p) { enter(); if (!p) panic(); leave(); }
void ok_told_above_isr(int *p) { if (!p) panic(); }
void bad_behind_it(int *p) { enter(); if (!p) panic(); delay(1); leave(); } // expect: sleeps-in-section

void bad_blinks(int *p) { enter(); if (!p) complain(); leave(); } // expect: sleeps-in-section
void ok_blinks(int *p) { enter(); if (!p) complain(); leave(); }

void bad_macro(int *p) { enter(); CHECK(p); leave(); } // expect: sleeps-in-section
void ok_macro(int *p) { enter(); CHECK(p); leave(); }

static void rest(void) { delay(1); }
void bad_task(void) { for (;;) { enter(); rest(); leave(); } } // expect: sleeps-in-section
void bad_other_task(void) { for (;;) { enter(); rest(); leave(); } } // expect: sleeps-in-section
