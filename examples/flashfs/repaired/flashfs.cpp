#include "flashfs.h"

FileSystem::FileSystem(Flash &flash) : flash(flash) {
    for (int &page : pages) {
        page = PagePool::none;
    }
}

// The caller is inside `table`.
int FileSystem::pageOf(int file) const {
    return file >= 0 && file < fileCount ? pages[file] : PagePool::none;
}

bool FileSystem::exists(int file) {
    table.enter();
    bool found = pageOf(file) != PagePool::none;
    table.leave();
    return found;
}

bool FileSystem::read(int file, char *data, int size) {
    table.enter();
    int page = pageOf(file);
    bool done = page != PagePool::none && flash.read(page, data, size);
    table.leave();
    return done;
}

// Writes to a fresh page, so that a failure leaves the old content as it was.
bool FileSystem::write(int file, const char *data, int size) {
    if (file < 0 || file >= fileCount || size > Flash::pageSize) {
        return false;
    }
    int fresh = pool.take();
    if (fresh == PagePool::none) {
        return false;
    }
    table.enter();
    if (!flash.program(fresh, data, size)) {
        table.leave();
        pool.giveBack(fresh);
        return false;
    }
    int old = pages[file];
    pages[file] = fresh;
    table.leave();
    if (old != PagePool::none && flash.erase(old)) {
        pool.giveBack(old);
    }
    return true;
}

bool FileSystem::remove(int file) {
    table.enter();
    bool done = pageOf(file) != PagePool::none && flash.erase(pages[file]);
    if (done) {
        pool.giveBack(pages[file]);
        pages[file] = PagePool::none;
    }
    table.leave();
    return done;
}
