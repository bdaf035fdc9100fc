// spec: stub_macros.ctl
#include "../api.h"
#define LOCK(m) work()
#define UNLOCK(m) work()
#define UNLOCK_USED(m) unlock(m)

lock_t shared;
namespace bus { lock_t shared; }
struct Base { lock_t guard; };
struct Queue : Base {
    static lock_t all;
    void ok_member() { LOCK(&guard); UNLOCK_USED(&this->guard); }
    void bad_member(Queue &other) { LOCK(&this->guard); UNLOCK(&other.guard); } // expect: not-released
    void ok_static() { LOCK(&all); UNLOCK_USED(&Queue::all); }
};

void ok_qualified() { LOCK(&bus::shared); UNLOCK_USED(&bus::shared); }
void bad_qualified() { LOCK(&shared); UNLOCK_USED(&bus::shared); } // expect: not-released
namespace bus {
void ok_nearest() { LOCK(&shared); UNLOCK_USED(&bus::shared); }
void bad_outermost() { LOCK(&::shared); UNLOCK_USED(&bus::shared); } // expect: not-released
}
