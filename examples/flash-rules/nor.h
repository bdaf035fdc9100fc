/* The commands of a serial NOR flash chip with a write buffer. */
#pragma once

enum { NOR_OK, NOR_FAILED };

void nor_write_enable(void);
int nor_erase(unsigned sector);
int nor_program(unsigned sector, const void *data, unsigned size);
int nor_sync(void); /* Returns once all that was programmed is in the cells. */
