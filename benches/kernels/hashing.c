/* Counts random keys in a table with open addressing. Prints the keys and the probes. */
typedef long long cell;
void print(long long);

enum { SLOTS = 65536 };
static volatile cell draws = 4000000;
static cell keys[SLOTS], counts[SLOTS], probes;
static cell seed = 1;

static cell next_random(void) {
    return seed = seed * 48271 % 2147483647;
}

static cell find(cell key) {
    cell slot = (key * 40503 ^ key >> 7) & (SLOTS - 1);
    for (; keys[slot] != key && keys[slot] != 0; slot = (slot + 1) & (SLOTS - 1)) probes++;
    return slot;
}

void run(void) {
    cell distinct = 0;
    for (cell left = draws; left > 0; left--) {
        cell key = (next_random() & 32767) + 1, slot = find(key);
        if (keys[slot] == 0) keys[slot] = key, distinct++;
        counts[slot]++;
    }
    print(distinct);
    print(probes);
    print(counts[101]);
}
