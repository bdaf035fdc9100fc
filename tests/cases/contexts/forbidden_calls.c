// spec: contexts.ctl
void delay(int);
int ready(void);

void bad_two_isr(void) {
    delay(1); // expect: sleeps
    delay(2); // expect: sleeps
}

void bad_either_isr(int fast) {
    if (fast)
        delay(1); // expect: sleeps
    else
        delay(2); // expect: sleeps
    while (!ready())
        delay(3); // expect: sleeps
}

static void bad_shared(int ticks) { delay(ticks); } // expect: sleeps
void first_isr(void) { bad_shared(1); }
void second_isr(void) { bad_shared(2); }

static void ok_shared(int ticks) { delay(ticks); }
void ok_third_isr(void) { ok_shared(0); }
void task(void) { ok_shared(5); }

static void in_ticks(int ms) { delay(ms); }
void nap(int ms) { in_ticks(ms); }
void bad_through_library_isr(void) {
    nap(1); // expect: sleeps
    nap(2); // expect: sleeps
    nap(0);
}
