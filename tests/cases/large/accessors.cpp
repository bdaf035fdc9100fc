// options: --exact-steps 0
// In large code, a function with no body that fetches the object on the spot gives the same for the same arguments.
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
    while (choice()) work();
    lock(global_lock());
    unlock(global_lock());
    nap();
}

void ok_through_helpers(int row) {
    while (choice()) work();
    lock(global_lock());
    give(global_lock());
    lock(row_lock(1, row));
    leave_row(row);
}

void ok_members_and_methods(Device &dev, Bus &bus, int number) {
    while (choice()) work();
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
    while (choice()) work();
    registry().lock(); // expect: leak
    if (choice()) return;
    registry().unlock();
}

void bad_other_arguments(int table, int row) {
    while (choice()) work();
    lock(row_lock(table, row)); // expect: leak
    unlock(row_lock(row, table));
}

void bad_other_receiver(Device &a, Device &b) {
    while (choice()) work();
    a.mutex().lock(); // expect: leak
    b.mutex().unlock();
}

void bad_results_that_are_kept_may_differ() {
    while (choice()) work();
    lock_t *first = global_lock(), *second = global_lock();
    lock(first); // expect: leak
    unlock(second);
}
