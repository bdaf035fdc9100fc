#include "../api.h"
static Mutex m, n;

struct Device {
    Mutex state;
    virtual void open() = 0;
    virtual void close() = 0;
    virtual ~Device() = default;
};
struct Reader : virtual Device { void open() override { state.lock(); } };
struct Writer : virtual Device {
    int mode = 2;
    void close() override { if (mode == 2) state.unlock(); }
};
struct Port : Reader, Writer {};

void ok_both_sides_share_the_base() { Port p; p.open(); p.close(); }
void ok_through_the_base() { Port p; Device &d = p; d.open(); d.close(); }
void ok_through_one_side() { Writer *w = new Port; w->open(); w->close(); delete w; }

struct Held {
    Mutex *mutex;
    explicit Held(Mutex *x = nullptr) : mutex(x) { if (mutex) mutex->lock(); }
    virtual ~Held() { if (mutex) mutex->unlock(); }
};
struct Left : virtual Held { Left() : Held(&n) {} };
struct Right : virtual Held {};
struct Both : Left, Right { Both() : Held(&m) {} };

void ok_only_the_complete_object_constructs_it() { Both b; n.lock(); n.unlock(); }
void ok_deleted_through_the_base() { Held *h = new Both; delete h; nap(); }

void bad_the_complete_object_constructs_it() {
    Both b; // expect: sleep
    nap();
}

struct Step { virtual void run() {} };
struct Slow : virtual Step { void run() override { nap(); } };
struct Plain : virtual Step {};
struct Mixed : Slow, Plain {};

void bad_override_on_the_other_side(Plain &p) {
    m.lock(); // expect: sleep
    p.run();
    m.unlock();
}
