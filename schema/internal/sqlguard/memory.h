#include <stdint.h>

// Installs the counting allocator. It returns 0, or an error if SQLite has already started.
int siteplan_count_memory(void);

// Sets what this thread may allocate from now on, alone and together with all the others
// that have a budget. An each of 0 ends the budget.
void siteplan_set_budget(int64_t each, int64_t all);
