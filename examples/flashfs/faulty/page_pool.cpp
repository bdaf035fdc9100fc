#include "flashfs.h"

int PagePool::take() {
    guard.enter();
    int page = 0;
    while (page < Flash::pageCount && used[page]) {
        page++;
    }
    if (page < Flash::pageCount) {
        used[page] = true;
    } else {
        page = none;
    }
    guard.leave();
    return page;
}

void PagePool::giveBack(int page) {
    guard.enter();
    used[page] = false;
    guard.leave();
}
