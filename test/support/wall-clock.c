// Preloaded, it shifts a process's date by the seconds in the file that WALL_CLOCK names. The monotonic clock stays real.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

static const int64_t none;
static const volatile int64_t *shift = &none;
static int (*real_wait)(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);

__attribute__((constructor)) static void start(void) {
  real_wait = dlsym(RTLD_NEXT, "pthread_cond_timedwait");
  const char *path = getenv("WALL_CLOCK");
  if (path) shift = mmap(0, sizeof *shift, PROT_READ, MAP_SHARED, open(path, O_RDONLY | O_CLOEXEC), 0);
}

int clock_gettime(clockid_t clock, struct timespec *now) {
  int result = syscall(SYS_clock_gettime, clock, now);
  if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) now->tv_sec += *shift;
  return result;
}

int gettimeofday(struct timeval *now, void *zone) {
  int result = syscall(SYS_gettimeofday, now, zone);
  now->tv_sec += *shift;
  return result;
}

time_t time(time_t *into) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return into ? (*into = now.tv_sec) : now.tv_sec;
}

// The kernel knows only the real date, so such a wait goes in slices, and feels a jump as it would a real one.
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until) {
  // In glibc, this bit marks a condition that uses the monotonic clock.
  if (condition->__data.__wrefs & 2) return real_wait(condition, mutex, until);
  struct timespec real = {until->tv_sec - *shift, until->tv_nsec}, slice;
  syscall(SYS_clock_gettime, CLOCK_REALTIME, &slice);
  if (real.tv_sec <= slice.tv_sec++ + 1) return real_wait(condition, mutex, &real);
  // To the caller it is a spurious wake-up.
  real_wait(condition, mutex, &slice);
  return 0;
}
