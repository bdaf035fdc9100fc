// spec: renamed.ctl
#include "../api.h"
static lock_t m;

int checked_get(lock_t *l, int ticks);
void ignore(int number);
static void raw_put(lock_t *l) { unlock(l); }

#define os_get checked_get
#define port_put raw_put
#define os_put port_put
#define os_entry board_main
#define PROTECT os_get(&m, -1);
/* Two calls that the configuration has switched off share a stub, which is therefore neither. */
#define os_sleep ignore
#define os_trace ignore

void ok_renamed(void) { if (os_get(&m, 5) == 0) { os_trace(1); os_put(&m); } }
void bad_renamed(void) {
    if (os_get(&m, 5) != 0) return; // expect: never-released
    if (choice()) return;
    os_put(&m);
}

void ok_within_another_macro(void) { PROTECT work(); os_put(&m); }
void bad_within_another_macro(void) {
    PROTECT // expect: never-released
    if (choice()) os_put(&m);
}

#define EVALUATE(condition) ((void)(condition))
void ok_result_decides_nothing(void) {
    int status = os_get(&m, -1);
    EVALUATE(status == 0 || status == 6);
    os_put(&m);
}

void bad_result_decides_something_else(void) {
    int status = os_get(&m, 5);
    if (status != 0 && status != 6) work();
    os_put(&m); // expect: not-held
}

void os_entry(void) { nap(); } // expect: entry-point
