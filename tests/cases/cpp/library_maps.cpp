// spec: library_handles.ctl
#include <cstdio>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>

struct File {
    FILE *handle;
    explicit File(const char *path) : handle(fopen(path, "r")) {}
    File(File &&other) noexcept : handle(std::exchange(other.handle, nullptr)) {}
    ~File() { if (handle) fclose(handle); }
};

void ok_dies_with_the_map() { std::map<int, File> files; files.emplace(1, File("a")); }
void ok_dies_when_erased() { std::map<int, File> files; files.try_emplace(1, "a"); files.erase(1); }
void ok_owned() { std::unordered_map<int, std::unique_ptr<File>> files; files[1] = std::make_unique<File>("a"); }

void ok_literal_key() {
    std::map<std::string, FILE *> files;
    files["a"] = fopen("a", "r");
    if (files["a"]) fclose(files["a"]);
}

void ok_set() {
    std::set<FILE *> files;
    if (FILE *f = fopen("a", "r")) files.insert(f);
    for (FILE *f : files) fclose(f);
}

void bad_set() {
    std::set<FILE *> files;
    files.insert(fopen("a", "r")); // expect: leak
}

struct Registry {
    std::map<int, FILE *> files;
    void open(int key) { if (FILE *f = fopen("a", "r")) files[key] = f; }
    void close(int key) {
        auto found = files.find(key);
        if (found == files.end()) return;
        fclose(found->second);
        files.erase(found);
    }
    ~Registry() { for (auto &[key, f] : files) fclose(f); }
};
void ok_closed_once(int key) { Registry r; r.open(key); r.close(key); }
void ok_rest_is_closed() { Registry r; r.open(1); r.open(2); r.open(3); r.close(2); }

void bad_erased_before_the_loop() {
    std::map<int, FILE *> files;
    files[1] = fopen("a", "r"); // expect: leak
    files.erase(1);
    for (auto it = files.begin(); it != files.end(); ++it) fclose(it->second);
}
