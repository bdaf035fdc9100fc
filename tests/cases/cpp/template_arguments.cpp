// Objects and functions as the arguments of templates, and packs.
#include "../api.h"
static Mutex m, n;

template <Mutex &M> struct ByReference { ByReference() { M.lock(); } ~ByReference() { M.unlock(); } };
void ok_two_mutexes() { ByReference<m> a; ByReference<n> b; }
void bad_one_mutex() {
    ByReference<m> a; // expect: double
    ByReference<m> b;
}

template <Mutex *M> struct ByPointer { ByPointer() { M->lock(); } ~ByPointer() { M->unlock(); } };
void ok_pointers() { ByPointer<&m> a; ByPointer<&n> b; }

template <void (*F)()> struct AtExit { ~AtExit() { F(); } };
static void release() { m.unlock(); }
void ok_function() { m.lock(); AtExit<release> done; }

template <class T, void (T::*Take)(), void (T::*Give)()> struct ByMethods {
    T &held;
    explicit ByMethods(T &x) : held(x) { (held.*Take)(); }
    ~ByMethods() { (held.*Give)(); }
};
using Guard = ByMethods<Mutex, &Mutex::lock, &Mutex::unlock>;
void ok_methods() { { Guard g(m); } nap(); }
void bad_methods() {
    Guard g(m); // expect: sleep
    nap();
}

template <class... M> void by_reference(M &...all) { (all.lock(), ...); [&] { (all.unlock(), ...); }(); }
template <class... M> void by_value(M *...all) { (all->lock(), ...); [all...] { (all->unlock(), ...); }(); }
void ok_captured_packs() { by_reference(m, n); by_value(&m, &n); }
