// spec: library_handles.ctl
#include <algorithm>
#include <array>
#include <cstdio>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <utility>
#include <optional>
#include <tuple>
#include <vector>
#include "../api.h"
#define OPEN() fopen("log", "r")

struct Closer { void operator()(FILE *f) const { fclose(f); } };
using File = std::unique_ptr<FILE, Closer>;

void ok_function_as_deleter() { std::unique_ptr<FILE, int (*)(FILE *)> f(OPEN(), &fclose); if (!f) return; work(); }
void ok_reset_and_moved() { File f(OPEN()); f.reset(OPEN()); File g = std::move(f); }
void ok_released_and_closed() { File f(OPEN()); if (f != nullptr) fclose(f.release()); }
void bad_released() {
    File f(OPEN()); // expect: leak
    f.release();
}
void bad_closed_behind_its_back() {
    File f(OPEN());
    if (f) fclose(f.get()); // expect: twice
}
void ok_shared() { std::shared_ptr<FILE> f(OPEN(), [](FILE *x) { fclose(x); }); auto g = f; }

static std::optional<FILE *> maybe() { if (FILE *f = OPEN()) return f; return std::nullopt; }
void ok_optional() { if (auto f = maybe()) fclose(*f); }
static std::pair<FILE *, bool> checked() { FILE *f = OPEN(); return {f, f != nullptr}; }
void ok_pair() { auto [f, good] = checked(); if (good) fclose(f); }
void ok_tie() { FILE *f; bool good; std::tie(f, good) = checked(); if (good) fclose(f); }
void ok_tuple() { auto t = std::make_tuple('a', OPEN()); fclose(std::get<1>(t)); }
void ok_array() { std::array<FILE *, 2> both{OPEN(), OPEN()}; fclose(both[0]); fclose(both.back()); }
void ok_exchange() { FILE *f = OPEN(); fclose(std::exchange(f, nullptr)); if (f) fclose(f); }

static void close_last(std::vector<FILE *> all) { fclose(all[all.size() - 1]); }
void ok_vector() { std::vector<FILE *> all; all.push_back(nullptr); all.insert(all.end(), OPEN()); close_last(all); }
void bad_vector() {
    std::vector<FILE *> all;
    all.push_back(OPEN()); // expect: leak
    all.push_back(nullptr);
    close_last(all);
}
void ok_each() { std::vector<FILE *> all{OPEN(), OPEN()}; for (FILE *f : all) fclose(f); }
void ok_iterators() { std::list<FILE *> all{OPEN()}; for (auto i = all.begin(); i != all.end(); ++i) fclose(*i); }
void ok_for_each() { std::vector<FILE *> all{OPEN()}; std::for_each(all.begin(), all.end(), Closer()); }
void ok_queue() {
    std::deque<FILE *> all;
    all.push_back(OPEN());
    all.push_front(OPEN());
    while (!all.empty()) { fclose(all.front()); all.pop_front(); }
}
void ok_map(int key) { std::map<int, FILE *> all; all[key] = OPEN(); fclose(all.at(key)); }
void bad_map() {
    std::map<int, FILE *> all;
    all.emplace(1, OPEN()); // expect: leak
    fclose(all[2]);
}

static void run(const std::function<void()> &step) { if (step) step(); }
void ok_function_with_a_lambda() { FILE *f = OPEN(); run([f] { fclose(f); }); }
void ok_function_with_a_function() { std::function<int(FILE *)> done = fclose; done(OPEN()); }
void bad_empty_function() {
    OPEN(); // expect: leak
    run(nullptr);
}
void ok_invoke() { FILE *f = OPEN(); std::invoke([](FILE *&x) { fclose(x); }, std::ref(f)); }
