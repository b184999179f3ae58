// A Mumble plugin that logs each callback. A thread of its own obeys the lines that are written to the pipe "orders".
#include "abi.h"
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static MumbleAPI api;
static uint32_t own;
static int32_t server = -1;
static char order_of_calls[200];
static int released;
static float input_gain = 1, stream_gain = 1, output_gain = 1;
static uint32_t stream_user;
static const char *fate = "";
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;

static void say(const char *format, ...) {
  char line[900];
  va_list values;
  va_start(values, format);
  vsnprintf(line, sizeof line, format, values);
  va_end(values);
  api.log(own, line);
}

// Returns a copy of a text that the API lent, or the error.
static const char *kept(int error, const char **text) {
  static __thread char copies[8][140];
  static __thread int next;
  char *copy = copies[next++ % 8];
  if (error) sprintf(copy, "error %d", error);
  else {
    snprintf(copy, sizeof copies[0], "%s", *text);
    if (api.freeMemory(own, *text) != 0) abort();
  }
  return copy;
}

#define TEXT(function, ...) ({ const char *text; kept(api.function(own, server, ##__VA_ARGS__, &text), &text); })
#define USER(id) TEXT(getUserName, id)
#define CHANNEL(id) TEXT(getChannelName, id)

static uint32_t user_named(const char *name) {
  uint32_t id = 0;
  api.findUserByName(own, server, name, &id);
  return id;
}

static void look_around(void) {
  uint32_t self, *users, *near;
  int32_t active, here, *channels;
  size_t user_count, near_count, channel_count;
  bool synchronized = false;
  api.getActiveServerConnection(own, &active);
  api.isConnectionSynchronized(own, active, &synchronized);
  api.getLocalUserID(own, server, &self);
  api.getChannelOfUser(own, server, self, &here);
  api.getAllUsers(own, server, &users, &user_count);
  api.getUsersInChannel(own, server, here, &near, &near_count);
  api.getAllChannels(own, server, &channels, &channel_count);
  say("I am %s (%s) in %s with %zu of %zu; last %s; first channel %s; synchronized %d; notes '%s' '%s'", USER(self),
      TEXT(getUserHash, self), CHANNEL(here), near_count, user_count, USER(users[user_count - 1]), CHANNEL(channels[0]),
      synchronized, TEXT(getUserComment, self), TEXT(getChannelDescription, here));
  int first = api.freeMemory(own, users);
  say("freed %d %d %d, again %d", first, api.freeMemory(own, near), api.freeMemory(own, channels),
      api.freeMemory(own, users));
}

static void ask_wrongly(void) {
  static uint8_t data[1001];
  char long_id[102] = {0};
  uint32_t self, nobody = 7, found = 99;
  int32_t here;
  const char *text;
  bool flag;
  double real;
  memset(long_id, 'x', 101);
  api.getLocalUserID(own, server, &self);
  api.getChannelOfUser(own, server, self, &here);
  say("lookups %d %d %d %d %d %d", api.log(own + 1, "stray"), api.getLocalUserID(own, server + 1, &found),
      api.getUserName(own, server, nobody, &text), api.getChannelName(own, server, 7, &text),
      api.findUserByName(own, server, "Nobody", &found), api.findChannelByName(own, server, "nowhere", &here));
  say("untouched %u", found);
  say("requests %d %d %d %d %d %d", api.requestLocalMute(own, server, self, true), api.requestLocalUserTransmissionMode(own, 9),
      api.getServerHash(own, server, &text), api.requestSetLocalUserComment(own, server, "hi"),
      api.requestUserMove(own, server, user_named("Hall"), here, NULL), api.log(own, NULL));
  say("settings %d %d %d %d %d %d", api.getMumbleSetting_bool(own, 0, &flag), api.getMumbleSetting_string(own, 2, &text),
      api.getMumbleSetting_double(own, 3, &real), api.setMumbleSetting_bool(own, 2, true),
      api.setMumbleSetting_string(own, 77, ""), api.setMumbleSetting_int(own, 0, 5));
  say("data %d %d %d", api.sendData(own, server, &self, 1, data, 1001, "id"), api.sendData(own, server, &self, 1, data, 1, long_id),
      api.sendData(own, server, &nobody, 1, data, 1, "id"));
}

static void tell_switches(void) {
  bool muted, deafened, blocked = false;
  unsigned mode;
  int64_t hold;
  double threshold;
  api.isLocalUserMuted(own, &muted);
  api.isLocalUserDeafened(own, &deafened);
  api.isUserLocallyMuted(own, server, user_named("Hall"), &blocked);
  api.getLocalUserTransmissionMode(own, (void *)&mode);
  api.getMumbleSetting_int(own, 0, &hold);
  api.getMumbleSetting_double(own, 2, &threshold);
  say("muted %d deafened %d blocked %d mode %u hold %ld threshold %.2f", muted, deafened, blocked, mode, (long)hold, threshold);
}

static void obey(const char *verb, const char *word, double number) {
  uint32_t user = user_named(word), self = 0;
  int32_t channel = -1;
#define IS(name) (strcmp(verb, name) == 0)
  if (IS("look")) look_around();
  if (IS("err")) ask_wrongly();
  if (IS("switch")) {
    api.requestLocalUserMute(own, number);
    api.requestLocalUserDeaf(own, number);
    api.requestLocalMute(own, server, user, number);
  }
  if (IS("mode")) api.requestLocalUserTransmissionMode(own, number);
  if (IS("threshold")) api.setMumbleSetting_double(own, 2, number);
  if (IS("switch") || IS("mode") || IS("threshold")) tell_switches();
  if (IS("open")) api.requestMicrophoneActivationOvewrite(own, number);
  if (IS("move")) {
    api.getLocalUserID(own, server, &self);
    api.findChannelByName(own, server, word, &channel);
    api.requestUserMove(own, server, self, channel, NULL);
  }
  if (IS("send")) api.sendData(own, server, &user, 1, (const uint8_t *)"a\0\xff", 3, "probe.test");
#if API_MINOR >= 2
  if (IS("play")) say("played %d", api.playSample(own, word, number));
#else
  if (IS("play")) say("played %d", api.playSample(own, word));
#endif
  if (IS("input")) input_gain = number;
  if (IS("stream")) stream_gain = number, stream_user = user;
  if (IS("output")) output_gain = number;
  if (IS("guard")) {
    pthread_mutex_lock(&guard), usleep(200000);
    int result = api.log(own, "guarded");
    pthread_mutex_unlock(&guard);
    say("result %d", result);
  }
  if (IS("fate")) fate = strdup(word);
  while (IS("leak")) memset(malloc(1 << 20), 1, 1 << 20), usleep(5000);
  for (volatile int forever = IS("spin"); forever;) continue;
  say("done %s", verb);
}

static void *take_orders(void *unused) {
  char verb[40], word[300];
  double number;
  FILE *orders = fopen("orders", "r+");
  // A newer C library would wait for this lock as the process exits.
  if (orders) __fsetlocking(orders, FSETLOCKING_BYCALLER);
  while (orders && fscanf(orders, "%39s %299s %lf", verb, word, &number) == 3) obey(verb, word, number);
  return unused;
}

static void *call_late(void *result) {
  *(int *)result = api.log(own, "too late");
  return NULL;
}

static struct MumbleStringWrapper wrapped(const char *text, size_t size, bool lent) {
  return (struct MumbleStringWrapper){lent ? strdup(text) : text, size, lent};
}

struct MumbleStringWrapper mumble_getName() { return wrapped("Probe, and what is past its size", 5, false); }
struct MumbleStringWrapper mumble_getAuthor() { return wrapped("Hölle", 6, true); }
struct MumbleStringWrapper mumble_getDescription() { return wrapped("Looks", 5, true); }
mumble_version_t mumble_getVersion() { return (mumble_version_t){3, 14, 159}; }

#ifndef INCOMPLETE
void mumble_releaseResource(const void *pointer) { released++, free((void *)pointer); }
#endif

void mumble_setMumbleInfo(mumble_version_t app, mumble_version_t has, mumble_version_t least) {
  sprintf(order_of_calls, "info %d.%d.%d %d.%d.%d %d.%d.%d", app.major, app.minor, app.patch, has.major, has.minor,
          has.patch, least.major, least.minor, least.patch);
}

mumble_version_t mumble_getAPIVersion() {
  strcat(order_of_calls, ", version");
  return (mumble_version_t){1, API_MINOR, 1};
}

void mumble_registerAPIFunctions(void *table) {
  strcat(order_of_calls, ", table");
  api = *(MumbleAPI *)table;
}

mumble_error_t mumble_init(uint32_t id) {
  pthread_t thread;
  own = id;
  say("%s, init; released %d; connection %d", order_of_calls, released, api.getActiveServerConnection(own, &server));
  puts("printed");
  pthread_create(&thread, NULL, take_orders, NULL);
#ifdef FAILING
  return -1;
#endif
  return 0;
}

void mumble_shutdown() {
  pthread_t thread;
  int result = 0;
  if (strcmp(fate, "join") == 0) pthread_create(&thread, NULL, call_late, &result), pthread_join(thread, NULL);
  say("shutdown %d", result);
}

__attribute__((destructor)) static void unload(void) {
  if (strcmp(fate, "join") == 0) fputs("never flushed", fopen("last-words", "w"));
}

void mumble_onServerConnected(int32_t connection) { server = connection, say("connected: %s", USER(1)); }
void mumble_onServerSynchronized(int32_t connection) { say("synchronized"); }
void mumble_onServerDisconnected(int32_t connection) { say("disconnected"); }
void mumble_onUserAdded(int32_t connection, uint32_t user) { say("added %s", USER(user)); }
void mumble_onUserRemoved(int32_t connection, uint32_t user) { say("removed"); }
void mumble_onChannelAdded(int32_t connection, int32_t channel) { say("new channel %s", CHANNEL(channel)); }
void mumble_onChannelRemoved(int32_t connection, int32_t channel) { say("channel gone"); }
void mumble_onChannelExited(int32_t connection, uint32_t user, int32_t channel) { say("%s left %s", USER(user), CHANNEL(channel)); }
void mumble_onKeyEvent(uint32_t key, bool down) { say("key %u %d", key, down); }

void mumble_onChannelEntered(int32_t connection, uint32_t user, int32_t from, int32_t to) {
  say("%s entered %s from %s", USER(user), CHANNEL(to), from < 0 ? "outside" : CHANNEL(from));
}

void mumble_onUserTalkingStateChanged(int32_t connection, uint32_t user, mumble_talking_state_t state) {
  say("%s talks %d", USER(user), state);
}

bool mumble_onReceiveData(int32_t connection, uint32_t sender, const uint8_t *data, size_t size, const char *id) {
  say("%s sent %zu bytes as %s: %02x%02x%02x", USER(sender), size, id, data[0], data[1], data[2]);
  return true;
}

bool mumble_onAudioInput(short *samples, uint32_t count, uint16_t channels, uint32_t rate, bool speech) {
  static int frames;
  pthread_mutex_lock(&guard), pthread_mutex_unlock(&guard);
  if (strcmp(fate, "segfault") == 0 && ++frames > 50) *(volatile int *)8 = 1;
  for (uint32_t at = 0; speech && rate == 48000 && at < count * channels; at++) samples[at] *= input_gain;
  return true;
}

bool mumble_onAudioSourceFetched(float *samples, uint32_t count, uint16_t channels, uint32_t rate, bool speech, uint32_t user) {
  for (uint32_t at = 0; speech && user == stream_user && at < count * channels; at++) samples[at] *= stream_gain;
  return true;
}

bool mumble_onAudioOutputAboutToPlay(float *samples, uint32_t count, uint16_t channels, uint32_t rate) {
  for (uint32_t at = 0; at < count * channels; at++) samples[at] *= output_gain;
  return true;
}
