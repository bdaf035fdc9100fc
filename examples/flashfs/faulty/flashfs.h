// A file system of numbered files, each of one flash page.
#pragma once

#include "../board.h"

// Knows which pages are in use.
class PagePool {
public:
    static constexpr int none = -1;

    int take();
    void giveBack(int page);

private:
    Semaphore guard;
    bool used[Flash::pageCount] = {};
};

class FileSystem {
public:
    explicit FileSystem(Flash &flash);

    bool exists(int file);
    bool read(int file, char *data, int size);
    bool write(int file, const char *data, int size);
    bool remove(int file);

private:
    static constexpr int fileCount = 16;

    int pageOf(int file) const;

    Flash &flash;
    PagePool pool;
    Semaphore table; // Guards `pages`.
    int pages[fileCount];
};
