// spec: stores.ctl
#include "../api.h"

enum { UNLOCKED, LOCKED };
typedef struct { int count; union { int Lock; char raw[4]; }; } Other;
typedef struct Bus { int count; volatile int Lock; } Bus;
typedef struct { volatile unsigned BSRR, BRR; } Port;
#define PERIPHERALS 0x40000000UL
#define GPIOA ((Port *)(PERIPHERALS + 0x800))
#define GPIOB ((Port *)(PERIPHERALS + 0xC00))
#define PORTB (*(volatile char *)0x25)
#define TAKE(h) do { (h)->Lock = LOCKED; } while (0)
#define GIVE(h) do { (h)->Lock = UNLOCKED; } while (0)
int busy;
struct { int mode, key; } flash, shadow;
void Lock(int);

void bad_field(Bus *b) {
    b->Lock = LOCKED; // expect: leak
    if (choice()) return;
    b->Lock = UNLOCKED;
}
void ok_field(Bus *b) { b->Lock = LOCKED; work(); b->Lock = UNLOCKED; }
void bad_other_object(Bus *a, Bus *b) { a->Lock = LOCKED; b->Lock = UNLOCKED; } // expect: leak
void bad_other_value(Bus *b, int v) { b->Lock = LOCKED; b->Lock = v; } // expect: leak
void bad_call_of_that_name(Bus *b) { b->Lock = LOCKED; Lock(UNLOCKED); } // expect: leak
void bad_anonymous(Other *o) { o->Lock = LOCKED; } // expect: leak
void ok_anonymous(Other *o) { TAKE(o); o->Lock = UNLOCKED; }

static void set(Bus *b, int v) { b->Lock = v; }
static void done(Bus *b) { GIVE(b); }
void ok_helper(Bus *b) { TAKE(b); done(b); }
void ok_value_through_helper(Bus *b) { TAKE(b); set(b, UNLOCKED); }
void bad_macro(Bus *b) { TAKE(b); if (choice()) GIVE(b); } // expect: leak

void bad_pin(void) { GPIOA->BRR = 1 << 4; if (choice()) GPIOA->BSRR = 1 << 4; } // expect: selected
void bad_other_port(void) { GPIOA->BRR = 16; GPIOB->BSRR = 16; } // expect: selected
void ok_pin(void) { GPIOA->BRR = 16; work(); GPIOA->BSRR = 16; }
void ok_other_pin(void) { GPIOA->BRR = 8; GPIOB->BRR = 16; }
static void raise_pin(Port *port, unsigned pin) { port->BSRR = pin; }
void ok_pin_by_helper(void) { GPIOA->BRR = 16; raise_pin(GPIOA, 16); }
void bad_pin_by_helper(void) { GPIOA->BRR = 16; raise_pin(GPIOB, 16); } // expect: selected

void bad_global(void) { busy = 1; if (choice()) busy = 0; } // expect: busy
void ok_global(void) { busy = 1; work(); busy = 0; }
void ok_local(void) { int busy; busy = 1; Lock(busy); }
void bad_member(void) { flash.key = 7; shadow.key = 0; } // expect: unlocked-flash
void ok_member(void) { shadow.key = 7; flash.key = 7; flash.key = 0; }
void bad_register(void) { PORTB = 1; if (choice()) PORTB = 0; } // expect: port
void ok_register(void) { PORTB = 1; PORTB = 0; }

void bad_step_isr(Bus *b) { b->count++; } // expect: counts
void bad_compound_isr(Bus *b) { b->count |= 2; } // expect: counts
void ok_other_struct_isr(Other *o) { o->count++; }

void ok_quiet(Bus *b) { TAKE(b); GIVE(b); }
void bad_quiet(Bus *b) { b->Lock = LOCKED; GIVE(b); } // expect: hidden

static void lower_pin(Port *port, unsigned pin) { port->BRR = pin; }
void bad_both_by_helper(void) { lower_pin(GPIOA, 16); raise_pin(GPIOA, 8); } // expect: selected
void ok_both_by_helper(void) { lower_pin(GPIOA, 16); raise_pin(GPIOA, 16); lower_pin(GPIOB, 16); }
