// What the file system needs from its operating system and its flash chip.
#pragma once

class Semaphore {
public:
    void enter(); // Waits while any thread is inside, the calling one included.
    void leave();
};

class Flash {
public:
    static constexpr int pageSize = 256;
    static constexpr int pageCount = 64;

    bool erase(int page);
    bool program(int page, const char *data, int size);
    bool read(int page, char *data, int size);
};
