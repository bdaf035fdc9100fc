// options: --exact-steps 0
// A base class keeps the lock, and a virtual method of the derived class takes it.
#include "../api.h"

struct Job {
    lock_t *guarded;
    explicit Job(lock_t *l) : guarded(l) {}
    virtual void run() = 0;
};

struct Flush : Job {
    explicit Flush(lock_t *l) : Job(l) {}
    void run() override { lock(guarded); unlock(guarded); }
};

struct Device { long id; lock_t own, other; };
static void start(Job &job) { job.run(); }

void bad_same_lock(Device *dev) {
    lock(&dev->own); // expect: double
    Flush flush(&dev->own);
    start(flush);
    unlock(&dev->own);
}

void ok_other_lock(Device *dev) {
    lock(&dev->own);
    Flush flush(&dev->other);
    start(flush);
    unlock(&dev->own);
}
