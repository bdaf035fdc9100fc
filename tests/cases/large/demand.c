// options: --exact-steps 0
/* A coarse walk leaves out the arguments and variables that nothing reads, and no others. */
#include "../api.h"

#define TEN(code) code code code code code code code code code code
#define LONG TEN(TEN(if (choice()) work(); if (choice()) work();))

struct request { lock_t *lock; int size; };
extern lock_t table[8], first, second;

static void use_slot(int size, int slot) { LONG lock(&table[slot]); if (size) work(); unlock(&table[slot]); }
static void use_through(lock_t **where) { LONG lock(*where); unlock(*where); }
static void use_by_address(lock_t *own) { LONG use_through(&own); }
static void serve(struct request *request) { LONG lock(request->lock); unlock(request->lock); }
static void measure(int *result) { LONG *result = pick() + 1; }

void bad_computed_index(int n) {
    int slot = n + 1;
    lock(&table[slot]); // expect: double
    use_slot(n * 3, slot);
    unlock(&table[slot]);
}

void ok_other_index(int n) {
    int slot = n + 1;
    lock(&table[slot]);
    use_slot(slot, slot + 1);
    unlock(&table[slot]);
}

void bad_parameter_whose_address_is_taken(lock_t *own) {
    if (choice()) own = &first;
    lock(&first); // expect: double
    use_by_address(own);
    unlock(&first);
}

void bad_object_in_a_local_struct(void) {
    struct request request, other, *chosen = &other;
    request.lock = &first;
    other.lock = &second;
    if (choice()) chosen = &request;
    lock(&first); // expect: double
    serve(chosen);
    unlock(&first);
}

void ok_other_object_in_a_local_struct(void) {
    struct request request;
    request.lock = &second;
    lock(&first);
    serve(&request);
    unlock(&first);
}

void bad_flag_written_through_a_choice_of_pointers(void) {
    int failed = 0, other = 0, *target = &other;
    if (choice()) target = &failed;
    lock(&first); // expect: leak
    measure(target);
    if (failed) return;
    unlock(&first);
}
