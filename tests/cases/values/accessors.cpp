// A function with no body that fetches the object on the spot gives the same one for the same arguments.
#include "../api.h"

struct Device { lock_t own; Mutex &mutex(); };
struct Bus { virtual Mutex &mutex() = 0; };
lock_t *global_lock();
lock_t *row_lock(int table, int row);
Device *device(int number);
Mutex &registry();

static void give(lock_t *l) { unlock(l); }
static void leave_row(int row) { unlock(row_lock(1, row)); }

void ok_no_arguments() {
    lock(global_lock());
    unlock(global_lock());
    nap();
}

void ok_through_helpers(int row) {
    lock(global_lock());
    give(global_lock());
    lock(row_lock(1, row));
    leave_row(row);
}

void ok_members_and_methods(Device &dev, Bus &bus, int number) {
    lock(&device(number)->own);
    unlock(&device(number)->own);
    dev.mutex().lock();
    dev.mutex().unlock();
    bus.mutex().lock();
    bus.mutex().unlock();
    device(number)->mutex().lock();
    device(number)->mutex().unlock();
}

void bad_early_return() {
    registry().lock(); // expect: leak
    if (choice()) return;
    registry().unlock();
}

void bad_taken_twice() {
    registry().lock(); // expect: double
    registry().lock();
    registry().unlock();
}

void bad_other_arguments(int table, int row) {
    lock(row_lock(table, row)); // expect: leak
    unlock(row_lock(row, table));
}

void bad_other_receiver(Device &a, Device &b) {
    a.mutex().lock(); // expect: leak
    b.mutex().unlock();
}

void bad_results_that_are_kept_may_differ() {
    lock_t *first = global_lock(), *second = global_lock();
    lock(first); // expect: leak
    unlock(second);
}
