// spec: globals.ctl
#include "../api.h"

void take(void *), give(void *), answer(void *);
extern void *bus, *other_bus;
lock_t big, small;

void bad_value(void) { take(bus); if (choice()) give(bus); } // expect: bus
void bad_other_given(void) { take(bus); give(other_bus); } // expect: bus
void bad_copy(void) { void *b = bus; work(); take(b); } // expect: bus
void ok_value(void) { take(bus); work(); give(bus); }
void ok_copy(void) { void *b = bus; take(b); give(bus); }
void ok_other(void) { take(other_bus); }
static void take_any(void *b) { take(b); }
static void give_any(void *b) { give(b); }
void bad_value_by_wrapper(void) { take_any(bus); if (choice()) give_any(bus); } // expect: bus
void ok_value_by_wrapper(void) { take_any(bus); give_any(bus); take_any(other_bus); }

void bad_address(void) { lock(&big); unlock(&small); } // expect: big-lock
void bad_sleep(void) { lock(&big); nap(); unlock(&big); } // expect: sleeps
void ok_address(void) { lock(&big); unlock(&big); lock(&small); nap(); }
static void enter(lock_t *l) { lock(l); }
static void leave(lock_t *l) { unlock(l); }
void bad_address_by_wrapper(void) { enter(&big); leave(&small); } // expect: big-lock
void ok_address_by_wrapper(void) { enter(&big); leave(&big); enter(&small); }

static void reply(void *request) { answer(request); }
void bad_handler(void *device, void *request) { if (choice()) answer(request); } // expect: unanswered
void bad_other_handler(void *device, void *request) { answer(device); } // expect: unanswered
void bad_replaced_handler(void *device, void *request) { request = device; answer(request); } // expect: unanswered
void ok_handler(void *device, void *request) { void *r = request; if (choice()) answer(r); else reply(request); }
void ok_other_arity_handler(void *request) {}
