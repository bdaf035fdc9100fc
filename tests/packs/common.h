/* Calls that no rule names. */
#pragma once

int choice(void);
void work(void);
