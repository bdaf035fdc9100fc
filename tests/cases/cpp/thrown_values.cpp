#include <optional>
#include <stdexcept>
#include <vector>
#include "../api.h"
static Mutex m;

struct Error { bool held; };
struct Timeout : Error {};

void ok_member() { try { m.lock(); throw Timeout{{true}}; } catch (const Error &e) { if (e.held) m.unlock(); } }
void bad_member() {
    m.lock(); // expect: leak
    try { throw Error{false}; } catch (const Error &e) { if (e.held) m.unlock(); }
}

void ok_number() {
    try { m.lock(); if (choice()) throw 1; m.unlock(); throw 2; } catch (int e) { if (e == 1) m.unlock(); }
}

void ok_pointer_to_a_base() { m.lock(); try { throw new Timeout; } catch (Error *) {} m.unlock(); }
void ok_library_exception() { m.lock(); try { throw std::runtime_error("x"); } catch (const std::exception &) {} m.unlock(); }

void ok_not_rethrown(std::exception_ptr e) { m.lock(); m.unlock(); if (e) std::rethrow_exception(e); }
void bad_rethrown(std::exception_ptr e) {
    m.lock(); // expect: leak
    if (e) std::rethrow_exception(e);
    m.unlock();
}

void ok_at(std::vector<int> &v) { try { m.lock(); if (v.size() > 3) v.at(3) = 1; m.unlock(); } catch (...) {} }
void bad_at(std::vector<int> &v) {
    try { m.lock(); v.at(3) = 1; m.unlock(); } catch (...) {} // expect: leak
}

void ok_value(std::optional<int> &v) { try { m.lock(); if (v) v.value() = 1; m.unlock(); } catch (...) {} }
void bad_value(std::optional<int> &v) {
    try { m.lock(); v.value() = 1; m.unlock(); } catch (...) {} // expect: leak
}

struct Delegating {
    explicit Delegating(int) { m.lock(); }
    Delegating() : Delegating(1) { if (choice()) throw 1; }
    ~Delegating() { m.unlock(); }
};
void ok_delegation_completes_the_object() { try { Delegating d; } catch (int) {} }
