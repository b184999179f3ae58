// What bun:ffi cannot do: structures by value, calls that come from other threads, and a thread for sound.
// The compiler inside Bun builds this in memory at each load. It has no headers and links nothing.
typedef unsigned long word;

// That compiler copies structures with it.
void *memmove(void *to, const void *from, word size) {
  char *target = to;
  const char *source = from;
  if (target < source)
    for (word at = 0; at < size; at++) target[at] = source[at];
  else
    while (size--) target[size] = source[size];
  return to;
}

struct version {
  int major, minor, patch;
};

struct text {
  const char *data;
  word size;
  _Bool needs_releasing;
};

void get_version(struct version (*get)(void), struct version *into) { *into = get(); }

void get_text(struct text (*get)(void), struct text *into) { *into = get(); }

void give_versions(void (*take)(struct version, struct version, struct version), struct version *three) {
  take(three[0], three[1], three[2]);
}

// Every function of Mumble's API takes at most seven integers and one real number. What it does not take is never read.
struct call {
  word number;
  word words[7];
  double real;
  int result;
};

// In the order in which shim.ts gives them.
static struct {
  word (*pthread_self)(void);
  int (*clock_gettime)(int, long *);
  int (*sem_init)(void *, int, unsigned);
  int (*sem_post)(void *);
  int (*sem_wait)(void *);
  int (*sem_trywait)(void *);
  int (*sem_clockwait)(void *, int, long *);
  long (*write)(int, const void *, word);
  long (*read)(int, void *, word);
  int (*pthread_create)(word *, void *, void *(*)(void *), void *);
  int (*handle)(struct call *);
  word bell;
} host;

enum { CLOCK_MONOTONIC = 1, REQUEST_TIMEOUT = 19, PATIENCE_NS = 800000000, NS_PER_S = 1000000000 };

static word main_thread;
static word turn[8], offered[8], served[8];
static struct call *pending;

void set_up(word *given) {
  memmove(&host, given, sizeof host);
  main_thread = host.pthread_self();
  host.sem_init(turn, 0, 1);
  host.sem_init(offered, 0, 0);
  host.sem_init(served, 0, 0);
}

// The main thread calls this when the bell rings.
void serve(void) {
  if (host.sem_trywait(offered) != 0) return;
  pending->result = host.handle(pending);
  host.sem_post(served);
}

// A signal ends a wait early, so only the clock can say that the time is up.
static int wait_until(void *semaphore, long *deadline) {
  long now[2];
  while (host.sem_clockwait(semaphore, CLOCK_MONOTONIC, deadline) != 0) {
    host.clock_gettime(CLOCK_MONOTONIC, now);
    if (now[0] > deadline[0] || (now[0] == deadline[0] && now[1] >= deadline[1])) return 0;
  }
  return 1;
}

// As in Mumble, another thread waits for the main one, and gives up in case that is waiting for it.
static int dispatch(struct call *call) {
  if (host.pthread_self() == main_thread) return host.handle(call);
  long deadline[2];
  host.clock_gettime(CLOCK_MONOTONIC, deadline);
  deadline[1] += PATIENCE_NS;
  deadline[0] += deadline[1] / NS_PER_S;
  deadline[1] %= NS_PER_S;
  if (!wait_until(turn, deadline)) return REQUEST_TIMEOUT;
  pending = call;
  host.sem_post(offered);
  host.write(host.bell, "", 1);
  if (!wait_until(served, deadline)) {
    // Whoever takes the offer owns the call.
    if (host.sem_trywait(offered) == 0) call->result = REQUEST_TIMEOUT;
    else
      while (host.sem_wait(served) != 0) continue;
  }
  host.sem_post(turn);
  return call->result;
}

#define ENTRY(tens, ones)                                                                             \
  static int entry_##tens##ones(word a, word b, word c, word d, word e, word f, word g, double real) { \
    struct call call;                                                                                 \
    word *words = call.words;                                                                         \
    words[0] = a, words[1] = b, words[2] = c, words[3] = d, words[4] = e, words[5] = f, words[6] = g; \
    call.number = 10 * tens + ones;                                                                   \
    call.real = real;                                                                                 \
    return dispatch(&call);                                                                           \
  }
#define ADDRESS(tens, ones) entry_##tens##ones,
#define TEN(DO, tens) DO(tens, 0) DO(tens, 1) DO(tens, 2) DO(tens, 3) DO(tens, 4) DO(tens, 5) DO(tens, 6) DO(tens, 7) DO(tens, 8) DO(tens, 9)
#define FORTY(DO) TEN(DO, 0) TEN(DO, 1) TEN(DO, 2) TEN(DO, 3)

FORTY(ENTRY)
static void *entries[] = {FORTY(ADDRESS)};

void *table(void) { return entries; }

enum { SAMPLES = 480, RATE = 48000, FULL_SCALE = 32767 };

// In the order of HOOK_POINTS.
static struct {
  _Bool (*input)(short *, unsigned, unsigned short, unsigned, _Bool);
  _Bool (*source)(float *, unsigned, unsigned short, unsigned, _Bool, unsigned);
  _Bool (*output)(float *, unsigned, unsigned short, unsigned);
  word line;
} hooks;

static struct {
  unsigned point, talker;
  float samples[SAMPLES];
} frame;

static void change_input(void) {
  short shorts[SAMPLES];
  for (int at = 0; at < SAMPLES; at++) {
    int sample = FULL_SCALE * frame.samples[at];
    shorts[at] = sample > FULL_SCALE ? FULL_SCALE : sample < -FULL_SCALE ? -FULL_SCALE : sample;
  }
  hooks.input(shorts, SAMPLES, 1, RATE, 1);
  for (int at = 0; at < SAMPLES; at++) frame.samples[at] = (float)shorts[at] / FULL_SCALE;
}

static void *serve_hooks(void *unused) {
  for (;;) {
    for (word filled = 0; filled < sizeof frame;) {
      long count = host.read(hooks.line, (char *)&frame + filled, sizeof frame - filled);
      if (count == 0) return unused;
      if (count > 0) filled += count;
    }
    if (frame.point == 0) change_input();
    else if (frame.point == 1) hooks.source(frame.samples, SAMPLES, 1, RATE, frame.talker != 0, frame.talker);
    else hooks.output(frame.samples, SAMPLES, 1, RATE);
    host.write(hooks.line, &frame, sizeof frame);
  }
}

// Plugins count on a thread for sound: a hook may wait for a lock whose holder is calling the API.
int start_hooks(word *given) {
  word thread;
  memmove(&hooks, given, sizeof hooks);
  return host.pthread_create(&thread, 0, serve_hooks, 0);
}
