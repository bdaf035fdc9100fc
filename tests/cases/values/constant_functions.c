/* A function that is declared `const` gives the same number at each call. */
#include "../api.h"

unsigned long self(void) __attribute__((const));
int *error_place(void) __attribute__((const));
unsigned long ticks(void);
unsigned long worker;
lock_t m;

void start(void) { worker = self(); }
static int is_worker(void) { return self() == worker; }
static int is_due(void) { return ticks() == worker; }

void ok_same_thread_both_times(void) {
    if (!is_worker()) lock(&m);
    work();
    if (!is_worker()) unlock(&m);
}

void bad_time_goes_on(void) {
    if (!is_due()) lock(&m); // expect: leak
    work();
    if (!is_due()) unlock(&m);
}

void bad_what_a_constant_pointer_leads_to_can_change(void) {
    *error_place() = 0;
    lock(&m); // expect: leak
    work();
    if (*error_place()) return;
    unlock(&m);
}
