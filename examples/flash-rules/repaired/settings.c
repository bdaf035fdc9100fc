/* Keeps settings in two slots. A commit record names the valid one, so that a power cut loses only the newest. */
#include "../nor.h"

enum { COMMIT_SECTOR, FIRST_SLOT_SECTOR };

static int write_data(unsigned slot, const void *data, unsigned size) {
    unsigned sector = FIRST_SLOT_SECTOR + slot;
    nor_write_enable();
    if (nor_erase(sector) != NOR_OK) {
        return NOR_FAILED;
    }
    nor_write_enable();
    return nor_program(sector, data, size);
}

static int write_commit_record(unsigned slot) {
    int status = NOR_FAILED;
    for (int attempt = 0; attempt < 2 && status != NOR_OK; attempt++) {
        nor_write_enable();
        status = nor_erase(COMMIT_SECTOR);
    }
    if (status != NOR_OK) {
        return NOR_FAILED;
    }
    nor_write_enable();
    return nor_program(COMMIT_SECTOR, &slot, sizeof slot);
}

int settings_save(unsigned slot, const void *data, unsigned size, int in_a_hurry) {
    if (write_data(slot, data, size) != NOR_OK) {
        return NOR_FAILED;
    }
    if (nor_sync() != NOR_OK) {
        return NOR_FAILED;
    }
    if (write_commit_record(slot) != NOR_OK) {
        return NOR_FAILED;
    }
    return in_a_hurry ? NOR_OK : nor_sync();
}
