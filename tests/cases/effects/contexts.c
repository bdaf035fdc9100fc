// spec: contexts.ctl
void nap(void), spin(void);
int in_isr(void), is_busy(void);
static volatile unsigned nesting;
static unsigned read_ipsr(void) { unsigned value; __asm volatile("" : "=r"(value)); return value; }
#define IN_ISR() (nesting > 0)
#define SCB ((struct scb { volatile unsigned CPUID, ICSR; } *)0xE000ED00ul)
#define ACTIVE 0x1FFu

static void wait(void) { if (in_isr()) spin(); else nap(); }
void ok_handler(void) { wait(); }
void ok_task(void) { wait(); }
void bad_reversed_handler(void) { if (in_isr()) nap(); } // expect: sleeps
void bad_reversed_task(void) { if (!in_isr()) spin(); } // expect: spins
void bad_other_test_handler(void) { if (!is_busy()) nap(); } // expect: sleeps
void ok_body_handler(void) { if (read_ipsr() == 0) nap(); }
void ok_macro_handler(void) { if (!IN_ISR()) nap(); }

void ok_register_handler(void) { if (SCB->ICSR & ACTIVE) return; nap(); }
void ok_copy_handler(void) { unsigned state = SCB->ICSR; if ((state & ACTIVE) == 0) nap(); }
void bad_other_bits_handler(void) { if (SCB->ICSR & 0x800) return; nap(); } // expect: sleeps
