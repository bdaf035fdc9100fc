// spec: contexts.ctl
void delay(int), task_create(void (*)(void));
#define SECTION(name) __attribute__((used, section(name)))
#define ISR(vector) void vector(void) __attribute__((used, signal)); void vector(void)

int main(void) { delay(1); }
void ok_reset(void) { main(); }
void bad_vector(void) { delay(1); } // expect: sleeps
void bad_vector_as_number(void) { delay(1); } // expect: sleeps
void ok_other_section(void) { delay(1); }
SECTION(".vectors") void (*const vectors[])(void) = {ok_reset, bad_vector};
SECTION(".vectors.more") const unsigned long numbers[256] = {0, (unsigned long)&bad_vector_as_number};
SECTION(".commands") void (*const commands[])(void) = {ok_other_section};

__attribute__((signal)) void bad_attribute(void) { delay(1); } // expect: sleeps
void bad_declared(void) __attribute__((interrupt("fast")));
void bad_declared(void) { delay(1); } // expect: sleeps
#define __interrupt
__interrupt void bad_keyword(void) { delay(1); } // expect: sleeps
__attribute__((cold)) void ok_other_attribute(void) { delay(1); }
ISR(bad_timer_vector) { delay(1); } // expect: sleeps
#if 0
__attribute__((signal))
#endif
void ok_attribute_is_off(void) { delay(1); }

void bad_RxCallback(void) { delay(1); } // expect: sleeps
void bad_named_isr(void) { delay(1); } // expect: sleeps
void bad_inner_isr(void) { delay(1); } // expect: sleeps
void outer_isr(void) { bad_inner_isr(); }
void ok_deep_isr(void) { delay(1); }
void ok_install_isr(void) { delay(1); ok_deep_isr(); }
void ok_deferred_isr(void) { delay(1); }
void setup(void) { ok_install_isr(); bad_RxCallback(); task_create(ok_deferred_isr); }
