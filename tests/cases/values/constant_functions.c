/* A function that is declared `const` gives the same number for the same arguments, and so does `strcmp`. */
#include "../api.h"
#include <string.h>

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

int magnitude(int value) __attribute__((const));
void edit(char *text);
volatile int level;

void ok_same_argument(int value) {
    if (magnitude(value) > 1) lock(&m);
    work();
    if (magnitude(value) > 1) unlock(&m);
}

void bad_argument_changes(int value) {
    if (magnitude(value) > 1) lock(&m); // expect: leak
    if (magnitude(value + 1) > 1) unlock(&m);
}

void bad_argument_is_volatile(void) {
    if (magnitude(level) > 1) lock(&m); // expect: leak
    if (magnitude(level) > 1) unlock(&m);
}

void ok_same_string(const char *name) {
    if (strcmp(name, "-")) lock(&m);
    work();
    if (strcmp(name, "-")) unlock(&m);
}

void bad_other_literal(const char *name) {
    if (strcmp(name, "standard input")) lock(&m); // expect: leak
    if (strcmp(name, "standard output")) unlock(&m);
}

void bad_string_is_written(char *name) {
    if (strlen(name) > 3) lock(&m); // expect: leak
    name[2] = 0;
    if (strlen(name) > 3) unlock(&m);
}

void bad_string_is_edited(char *name) {
    if (strlen(name) > 3) lock(&m); // expect: leak
    edit(name + 1);
    if (strlen(name) > 3) unlock(&m);
}

void bad_string_is_cut_where_it_was_searched(char *name) {
    char *dot = strchr(name, '.');
    if (strlen(name) > 3) lock(&m); // expect: leak
    if (dot) *dot = 0;
    if (strlen(name) > 3) unlock(&m);
}

static int is_long(const char *name) { return strlen(name) > 3; }

void bad_edited_between_two_runs(char *name) {
    if (is_long(name)) lock(&m); // expect: leak
    edit(name);
    if (is_long(name)) unlock(&m);
}
