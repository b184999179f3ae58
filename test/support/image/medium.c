// Runs in a guest. It makes two mac80211_hwsim radios, a station's and a router's, and is the medium between them.
// What the station's radio sends to anyone but that router also goes, by UDP, to the station's radio in another guest.
// Usage: medium NUMBER PEER_ADDRESS NAMESPACE_OF_THE_CABLE. It goes into the background once the radios are there.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/genetlink.h>
#include <poll.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

// The numbers of the driver's commands, attributes and flags.
enum { REGISTER = 1, FRAME = 2, TX_STATUS = 3, NEW_RADIO = 4 };
enum { RECEIVER = 1, TRANSMITTER, BYTES, FLAGS, RATE, SIGNAL, TRIES, COOKIE, FREQUENCY = 19, ADDRESS = 22, KINDS = 32 };
enum { WANTS_NO_ACK = 2, WAS_ACKED = 4 };
// The first byte of an 802.11 frame, and where its addresses are.
enum { PROBE_REQUEST = 0x40, BEACON = 0x80, TO_AT = 4, FROM_AT = 10, MAC = 6 };
enum { PORT = 7811, MAX_FRAME = 2400, HEARD_S = 4, DBM = -50 };

struct frame {
  uint32_t frequency;
  uint8_t bytes[MAX_FRAME];
};
// The last beacon of the router, and of the other guest's station.
static struct beacon {
  struct frame frame;
  size_t size;
  time_t at;
} beacons[2];

static uint8_t station[MAC] = {2, 0, 0, 0, 1, 0};
static uint8_t router[MAC] = {2, 0, 0, 0, 2, 0};
static int kernel, cable, family;
static struct sockaddr_in peer = {.sin_family = AF_INET};
static union {
  struct nlmsghdr head;
  uint8_t bytes[8192];
} in, out;

static int must(int result, const char *what) {
  if (result >= 0) return result;
  perror(what);
  exit(1);
}

static time_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec;
}

static void begin(int type, int command) {
  out.head = (struct nlmsghdr){.nlmsg_len = NLMSG_LENGTH(GENL_HDRLEN), .nlmsg_type = type, .nlmsg_flags = NLM_F_REQUEST};
  *(struct genlmsghdr *)NLMSG_DATA(&out.head) = (struct genlmsghdr){.cmd = command, .version = 1};
}

static void put(int kind, const void *value, size_t size) {
  struct nlattr *attribute = (struct nlattr *)(out.bytes + out.head.nlmsg_len);
  *attribute = (struct nlattr){.nla_len = NLA_HDRLEN + size, .nla_type = kind};
  memcpy(attribute + 1, value, size);
  out.head.nlmsg_len += NLA_ALIGN(attribute->nla_len);
}

static void put_number(int kind, uint32_t number) { put(kind, &number, sizeof number); }
static void finish(void) { must(send(kernel, &out, out.head.nlmsg_len, 0), "send to the kernel"); }

static void find_attributes(struct nlattr *found[KINDS]) {
  memset(found, 0, KINDS * sizeof *found);
  for (size_t at = NLMSG_LENGTH(GENL_HDRLEN); at + NLA_HDRLEN <= in.head.nlmsg_len;) {
    struct nlattr *attribute = (struct nlattr *)(in.bytes + at);
    if (attribute->nla_type < KINDS) found[attribute->nla_type] = attribute;
    at += NLA_ALIGN(attribute->nla_len);
  }
}

static void deliver(const uint8_t *radio, const struct frame *frame, size_t size) {
  begin(family, FRAME);
  put(RECEIVER, radio, MAC);
  put(BYTES, frame->bytes, size);
  put_number(FREQUENCY, frame->frequency);
  put_number(RATE, 0);
  put_number(SIGNAL, DBM);
  finish();
}

static void deliver_to_station(struct beacon *last, const struct frame *frame, size_t size) {
  if (frame->bytes[0] == BEACON) *last = (struct beacon){*frame, size, now()};
  deliver(station, frame, size);
}

static int is_on(const struct beacon *beacon) { return beacon->size > 0 && now() - beacon->at < HEARD_S; }

// An access point that has gone must not seem to acknowledge, or its clients would never notice.
static int has_gone(const uint8_t *address, const struct frame *frame) {
  int is_to_access_point = frame->bytes[1] & 1;
  for (int at = 0; at < 2; at++)
    if (is_on(&beacons[at]) && !memcmp(beacons[at].frame.bytes + FROM_AT, address, MAC)) return 0;
  return is_to_access_point;
}

static void from_station(const struct frame *frame, size_t size) {
  const uint8_t *to = frame->bytes + TO_AT;
  int is_for_router = !memcmp(to, router, MAC);
  // A scan stays on a channel for less time than an emulated access point takes to answer.
  for (int at = 0; at < 2 && frame->bytes[0] == PROBE_REQUEST; at++)
    if (is_on(&beacons[at]) && beacons[at].frame.frequency == frame->frequency)
      deliver(station, &beacons[at].frame, beacons[at].size);
  if (is_for_router || to[0] & 1) deliver(router, frame, size);
  if (!is_for_router) sendto(cable, frame, sizeof frame->frequency + size, MSG_DONTWAIT, (void *)&peer, sizeof peer);
}

static void read_kernel(void) {
  struct nlattr *found[KINDS];
  struct frame frame;
  // A radio that is off, or on another channel, answers a frame with an error.
  if (recv(kernel, &in, sizeof in, 0) <= 0 || in.head.nlmsg_type != family) return;
  if (((struct genlmsghdr *)NLMSG_DATA(&in.head))->cmd != FRAME) return;
  find_attributes(found);
  size_t size = found[BYTES]->nla_len - NLA_HDRLEN;
  if (size > MAX_FRAME) return;
  frame.frequency = *(uint32_t *)(found[FREQUENCY] + 1);
  memcpy(frame.bytes, found[BYTES] + 1, size);

  uint32_t flags = *(uint32_t *)(found[FLAGS] + 1);
  int is_acked = !(flags & WANTS_NO_ACK) && !has_gone(frame.bytes + TO_AT, &frame);
  // The first rate, tried once.
  int8_t tries[8] = {*(int8_t *)(found[TRIES] + 1), 1, -1, 0, -1, 0, -1, 0};
  begin(family, TX_STATUS);
  put(TRANSMITTER, found[TRANSMITTER] + 1, MAC);
  put(COOKIE, found[COOKIE] + 1, sizeof(uint64_t));
  put(TRIES, tries, sizeof tries);
  put_number(FLAGS, flags | (is_acked ? WAS_ACKED : 0));
  put_number(SIGNAL, DBM);
  finish();

  if (memcmp(found[TRANSMITTER] + 1, router, MAC)) from_station(&frame, size);
  else deliver_to_station(&beacons[0], &frame, size);
}

static void read_cable(void) {
  struct frame frame;
  ssize_t size = recv(cable, &frame, sizeof frame, 0) - (ssize_t)sizeof frame.frequency;
  if (size > 0) deliver_to_station(&beacons[1], &frame, size);
}

static void make_radios(void) {
  struct nlattr *found[KINDS];
  int room = 8 << 20;
  kernel = must(socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC), "netlink");
  must(setsockopt(kernel, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room), "netlink's buffer");
  begin(GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
  put(CTRL_ATTR_FAMILY_NAME, "MAC80211_HWSIM", sizeof "MAC80211_HWSIM");
  finish();
  must(recv(kernel, &in, sizeof in, 0) > 0 && in.head.nlmsg_type == GENL_ID_CTRL ? 0 : -1, "the driver is not loaded");
  find_attributes(found);
  family = *(uint16_t *)(found[CTRL_ATTR_FAMILY_ID] + 1);
  begin(family, REGISTER);
  finish();
  for (int at = 0; at < 2; at++) {
    begin(family, NEW_RADIO);
    put(ADDRESS, at == 0 ? station : router, MAC);
    finish();
  }
}

int main(int count, char **words) {
  must(count == 4 ? 0 : -1, "three arguments are needed");
  station[MAC - 1] = router[MAC - 1] = atoi(words[1]);
  make_radios();
  must(setns(must(open(words[3], O_RDONLY), words[3]), CLONE_NEWNET), "setns");
  cable = must(socket(AF_INET, SOCK_DGRAM, 0), "socket");
  peer.sin_port = htons(PORT);
  must(bind(cable, (void *)&peer, sizeof peer), "bind");
  peer.sin_addr.s_addr = inet_addr(words[2]);
  must(daemon(0, 1), "daemon");
  for (struct pollfd watched[] = {{kernel, POLLIN, 0}, {cable, POLLIN, 0}}; poll(watched, 2, -1) > 0;) {
    if (watched[0].revents) read_kernel();
    if (watched[1].revents) read_cable();
  }
  return 1;
}
