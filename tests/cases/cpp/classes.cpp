#include "../api.h"
static Mutex m;

struct Task { virtual ~Task() = default; virtual void run() { nap(); } };
struct Named { const char *name = "none"; virtual void finish() = 0; };
struct Locked : Task, Named {
    Mutex own;
    Locked() { m.lock(); }
    ~Locked() override { m.unlock(); }
    void run() override { own.lock(); }
    void finish() override { own.unlock(); }
};

void ok_virtual_destructor() { Task *t = new Locked; delete t; nap(); }
void ok_both_bases_are_one_object() { Locked l; Task &t = l; Named *n = &l; t.run(); n->finish(); }
void ok_cast_back_down() { Locked l; Named *n = &l; l.run(); static_cast<Locked *>(n)->own.unlock(); }

struct Plain {};
struct Holding : Plain { Holding() { m.lock(); } ~Holding() { m.unlock(); } };
void bad_destructor_is_not_virtual() {
    Plain *p = new Holding; // expect: leak
    delete p;
}

struct Quiet : Task { void run() override {} };
static Quiet quiet;
void ok_class_of_a_global() { Task *t = &quiet; m.lock(); t->run(); m.unlock(); }

struct Early { Early() { prepare(); } virtual void prepare() {} };
struct Late : Early { void prepare() override { nap(); } };
void ok_constructor_sees_its_own_class() { m.lock(); Late l; m.unlock(); }

struct Handle {
    Mutex *target;
    Mutex *operator->() const { return target; }
    operator Mutex &() const { return *target; }
    void operator()() const { target->unlock(); }
    friend Handle operator+(Handle h, int) { return h; }
};
void ok_operators() { Handle h{&m}; h->lock(); (h + 1)(); }
void ok_conversion() { Handle h{&m}, other{}; other = h; Mutex &r = other; r.lock(); m.unlock(); }

struct Pair { Mutex left, right; void free_left() { left.unlock(); } };
void ok_pointer_to_a_method(Pair &p) { auto f = &Pair::free_left; p.left.lock(); (p.*f)(); }
void ok_pointer_to_a_field(Pair *p) { auto f = &Pair::right; (p->*f).lock(); p->right.unlock(); }
void ok_bindings(Pair &p) { auto &[l, r] = p; r.lock(); p.right.unlock(); }
void bad_bindings(Pair &p) {
    auto &[l, r] = p;
    l.lock(); // expect: leak
    r.unlock();
}

struct Cursor {
    int at;
    int operator*() const { return at; }
    void operator++() { nap(); at++; }
    bool operator!=(const Cursor &end) const { return at != end.at; }
};
struct Range { Cursor begin() { return {0}; } Cursor end() { return {pick()}; } };
void bad_step_of_a_range() {
    m.lock(); // expect: sleep
    for (int i : Range{}) (void)i;
    m.unlock();
}
void ok_all_of_an_array() { Mutex all[2]; for (auto &x : all) x.lock(); all[0].unlock(); all[1].unlock(); }

struct Registrar { Registrar() { m.lock(); } };
static Registrar registrar; // expect: leak
