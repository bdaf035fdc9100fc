// options: --exact-steps 0
/* A callee that is not followed may write by name what the path knows through a pointer, or the other way round. */
#include "bulk.h"

static lock_t m;
static int status, other, *watched;

static void take_into(int *result) { *result = -1; if (choice()) { lock(&m); *result = 0; } }
static void give_if(int is_held) { if (is_held) unlock(&m); }
static void set_status(void) { LOOPS(work();) status = 2; }

void bad_written_by_name(void) {
    take_into(&status); // expect: leak
    set_status();
    give_if(status == 0);
}

static void set_watched(void) { LOOPS(work();) *watched = 2; }

void bad_written_through_a_pointer(void) {
    watched = &other;
    lock(&m); // expect: leak
    other = 0;
    set_watched();
    give_if(other == 0);
}

void ok_nothing_writes_it(void) {
    int result;
    take_into(&result);
    give_if(result == 0);
}
