// spec: effects.ctl
#include "../api.h"

static lock_t m;
void task_delete(void *), reset(void), power(int), yield(void);
__attribute__((noreturn)) void die(void);
#define TASK_EXIT() yield()
#define TASK_ABORT() die()
#define REBOOT() (*(volatile int *)0x1000 = 1)
static void port_reset(void) { *(volatile int *)0x1000 = 1; for (;;) yield(); }

void bad_ends_holding(void) { lock(&m); if (choice()) task_delete(0); unlock(&m); } // expect: leak
void ok_ends_after_release(void) { lock(&m); if (choice()) { unlock(&m); task_delete(0); lock(&m); } unlock(&m); }
void ok_ends_another(void *task) { lock(&m); task_delete(task); unlock(&m); }
void bad_macro(void) { lock(&m); if (choice()) TASK_EXIT(); unlock(&m); } // expect: leak
void bad_macro_that_does_not_return(void) { lock(&m); if (choice()) TASK_ABORT(); unlock(&m); } // expect: leak
void ok_halts(void) { lock(&m); if (choice()) die(); unlock(&m); }

static void check(int failed) { if (failed) task_delete(0); }
void bad_in_callee(void) { lock(&m); check(choice()); unlock(&m); } // expect: leak
void ok_callee_goes_on(void) { lock(&m); check(0); unlock(&m); }

static lock_t bus, pin;
void bad_is_no_wrapper(void) { lock(&bus); task_delete(0); } // expect: leak
void give_bus(void) { unlock(&bus); }

static void take_pin(void) { lock(&pin); if (choice()) task_delete(0); } // expect: leak
void first_user(void) { take_pin(); unlock(&pin); }
void second_user(void) { take_pin(); unlock(&pin); }

static void take_unless(int quits) { lock(&pin); if (quits) task_delete(0); }
void ok_never_quits(void) { take_unless(0); unlock(&pin); }

static void drop(lock_t **l) { unlock(*l); }
void bad_no_cleanup_runs(void) {
    lock_t *held __attribute__((cleanup(drop))) = &m;
    lock(&m); // expect: leak
    check(choice());
}

void ok_reset(void) { lock(&m); if (choice()) reset(); else unlock(&m); }
void ok_reset_by_macro(void) { lock(&m); if (choice()) REBOOT(); else unlock(&m); }
void ok_reset_with_body(void) { lock(&m); if (choice()) port_reset(); else unlock(&m); }
void ok_power_off(void) { lock(&m); if (choice()) power(0); else unlock(&m); }
void bad_power_on(void) { lock(&m); if (choice()) power(1); else unlock(&m); } // expect: leak
