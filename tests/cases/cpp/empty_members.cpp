#include "../api.h"

struct Counter {
    [[no_unique_address]] Mutex mutex;
    int count;
};
struct Device {
    [[no_unique_address]] struct Other {} other;
    [[no_unique_address]] Mutex mutex;
};
void lock(void *l), unlock(void *l);

void ok_same(Counter &c) { c.mutex.lock(); c.count++; c.mutex.unlock(); }
void ok_both(Device &d) { lock(&d.other); d.mutex.lock(); d.mutex.unlock(); unlock(&d.other); }
void bad_other(Device &d) { lock(&d.other); d.mutex.unlock(); } // expect: leak
