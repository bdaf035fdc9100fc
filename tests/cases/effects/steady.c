// spec: effects.ctl
#include "../api.h"

static lock_t m;
static volatile int nesting;
struct dev;
int in_isr(void), is_shared(struct dev *), is_busy(struct dev *);
static int has_scheduler(void) { return nesting > 1 ? 2 : nesting; }
#define IN_ISR() (nesting != 0)
#define IS_NESTED() nesting
#define SCB ((struct { volatile unsigned CPUID, ICSR; } *)0xE000ED00ul)

void ok_no_body(void) { if (!in_isr()) lock(&m); work(); if (!in_isr()) unlock(&m); }
void bad_no_body(void) { if (!in_isr()) lock(&m); work(); if (in_isr()) unlock(&m); } // expect: leak
void ok_body(void) { if (has_scheduler() == 2) lock(&m); work(); if (has_scheduler() == 2) unlock(&m); }
void bad_body(void) { if (has_scheduler()) lock(&m); work(); if (has_scheduler() == 2) unlock(&m); } // expect: leak
void ok_macro(void) { if (!IN_ISR()) lock(&m); work(); if (!IN_ISR()) unlock(&m); }
void ok_macro_for_variable(void) { if (!IS_NESTED()) lock(&m); work(); if (!IS_NESTED()) unlock(&m); }
void bad_undeclared(void) { if (!nesting) lock(&m); work(); if (!nesting) unlock(&m); } // expect: leak

void ok_argument(struct dev *d) { if (is_shared(d)) lock(&m); work(); if (is_shared(d)) unlock(&m); }
void bad_other_argument(struct dev *d, struct dev *e) {
    if (is_shared(d)) lock(&m); // expect: leak
    if (is_shared(e)) unlock(&m);
}
void bad_other_function(struct dev *d) { if (is_busy(d)) lock(&m); if (is_busy(d)) unlock(&m); } // expect: leak

static void enter(struct dev *d) { if (is_shared(d) && !in_isr()) lock(&m); }
static void leave(struct dev *d) { if (is_shared(d) && !in_isr()) unlock(&m); }
void ok_wrappers(struct dev *d) { enter(d); work(); leave(d); }

void ok_register(void) { if (!(SCB->ICSR & 0x1FF)) lock(&m); work(); if ((SCB->ICSR & 0x1FF) == 0) unlock(&m); }
void bad_other_bits(void) { if (SCB->ICSR & 0x800) lock(&m); if (SCB->ICSR & 0x800) unlock(&m); } // expect: leak
