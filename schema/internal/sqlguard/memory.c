// Counts what SQLite allocates for users' queries, and refuses what is past their budget.
// SQLite's own heap limit is for the whole process, so a query that reached it would
// make the writer fail too.

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "memory.h"

// The part of SQLite's interface that is used here. The driver links the library.
struct allocator {
  void *(*allocate)(int);
  void (*release)(void *);
  void *(*resize)(void *, int);
  int (*size)(void *);
  int (*round_up)(int);
  int (*start)(void *);
  void (*stop)(void *);
  void *data;
};
enum { CONFIG_MALLOC = 4, CONFIG_GETMALLOC = 5 };
int sqlite3_config(int, ...);

static struct allocator plain;
static _Atomic int64_t used_by_all;
static _Thread_local int64_t used, most, most_for_all; // most is 0 outside a query

static int charge(int64_t bytes) {
  if (bytes < -used) {
    bytes = -used; // it was allocated before this query
  }
  if (bytes > 0 && (used + bytes > most || used_by_all + bytes > most_for_all)) {
    return 0;
  }
  used += bytes;
  used_by_all += bytes;
  return 1;
}

static void *allocate(int bytes) { return !most || charge(bytes) ? plain.allocate(bytes) : NULL; }

static void release(void *block) {
  if (most) {
    charge(-plain.size(block));
  }
  plain.release(block);
}

static void *resize(void *block, int bytes) {
  return !most || charge((int64_t)bytes - plain.size(block)) ? plain.resize(block, bytes) : NULL;
}

int siteplan_count_memory(void) {
  int failure = sqlite3_config(CONFIG_GETMALLOC, &plain);
  struct allocator counting = plain;
  counting.allocate = allocate;
  counting.release = release;
  counting.resize = resize;
  return failure ? failure : sqlite3_config(CONFIG_MALLOC, &counting);
}

void siteplan_set_budget(int64_t each, int64_t all) {
  used_by_all -= used;
  used = 0;
  most = each;
  most_for_all = all;
}
