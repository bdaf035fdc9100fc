// The order of commands that a NOR flash chip, and a store that must survive a power cut, depend on.

const NOR_OK = 0;

let changes_flash = call nor_erase(_) | call nor_program(...);

// A sector is programmed without a successful erase before it.
//
// Programming can only clear bits, so the sector then holds a mixture of the old and the new data.
//
// To mend it, erase that same sector first, and stop if the erase fails.
rule erase-before-program {
    message "$sector is programmed without being erased";
    before call nor_program($sector, ...);
    require A[!call nor_program($sector, ...) U call nor_erase($sector) returns == NOR_OK];
}

// An erase or program command has no write-enable of its own.
//
// The chip clears its write-enable latch after each such command, and ignores one that finds it clear.
//
// To mend it, send a write-enable before every erase and every program.
rule enable-before-write {
    message "this command is sent while the write-enable latch is clear";
    before changes_flash;
    require A[!changes_flash U call nor_write_enable()];
}

// A commit record is written while the data that it vouches for may still be in the chip's buffer.
//
// After a power cut, the store then trusts data that never reached the cells.
//
// To mend it, sync after the data, and write the record only if the sync succeeds.
rule sync-before-commit {
    message "this data is not synced before its commit record is written";
    after call write_data(...) returns == NOR_OK;
    require A[!call write_commit_record(...) W call nor_sync() returns == NOR_OK];
}
