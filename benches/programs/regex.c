/* Compiles regular expressions to graphs, and seeks them in generated text by backtracking.
   Prints each pattern's count of matches and a hash of what they captured, then the count of steps. */
typedef long long cell;
typedef unsigned char byte;
void print(long long);

enum { SIZE = 100000, NODES = 512, CAPTURES = 16 };
/* The kinds of node. A tree has the last five; the graph made from it has the first eight. */
enum { BYTE, ANY, SET, LINE_START, LINE_END, FORK, SAVE, ACCEPT, SEQUENCE, EITHER, STAR, PLUS, GROUP };

typedef struct Node { byte kind, members[32]; cell value; struct Node *next, *other; } Node;

static volatile cell rounds = 7;
static Node nodes[NODES];
static cell node_count, group_count, steps;
static const char *cursor;
static byte text[SIZE], *text_end, *captures[CAPTURES];
static cell seed = 1;

static void assert(cell flag) { if (!flag) __builtin_trap(); }
static cell next_random(cell limit) { return (seed = seed * 48271 % 2147483647) % limit; }

static Node *node(cell kind, cell value, Node *next, Node *other) {
    Node *x = &nodes[node_count++];
    x->kind = (byte)kind, x->value = value, x->next = next, x->other = other;
    return x;
}

/* The parser */

static cell peek(void) { return *cursor; }
static cell take(void) { return *cursor++; }
static int accept(cell c) { return peek() == c ? cursor++, 1 : 0; }
static Node *parse_choice(void);

static Node *parse_set(void) {
    Node *x = node(SET, 0, 0, 0);
    byte outside = accept('^') ? 255 : 0;
    for (cell k = 0; k < 32; k++) x->members[k] = outside;
    while (!accept(']')) {
        cell low = take(), high = accept('-') ? take() : low;
        for (cell c = low; c <= high; c++) x->members[c >> 3] ^= 1 << (c & 7);
    }
    return x;
}

static Node *parse_atom(void) {
    cell c = take();
    if (c == '(') {
        cell group = group_count++;
        Node *x = node(GROUP, group, parse_choice(), 0);
        assert(accept(')'));
        return x;
    }
    if (c == '[') return parse_set();
    if (c == '.') return node(ANY, 0, 0, 0);
    if (c == '^') return node(LINE_START, 0, 0, 0);
    if (c == '$') return node(LINE_END, 0, 0, 0);
    return node(BYTE, c == '\\' ? take() : c, 0, 0);
}

static Node *parse_repetition(void) {
    Node *x = parse_atom();
    if (accept('*')) return node(STAR, 0, x, 0);
    if (accept('+')) return node(PLUS, 0, x, 0);
    if (accept('?')) return node(EITHER, 0, x, 0);
    return x;
}

static Node *parse_sequence(void) {
    if (!peek() || peek() == '|' || peek() == ')') return 0;
    Node *first = parse_repetition();
    return node(SEQUENCE, 0, first, parse_sequence());
}

static Node *parse_choice(void) {
    Node *x = parse_sequence();
    return accept('|') ? node(EITHER, 0, x, parse_choice()) : x;
}

/* Gives the graph that matches the tree and then goes on at `after`. */
static Node *link(Node *x, Node *after) {
    if (!x) return after;
    if (x->kind == SEQUENCE) return link(x->next, link(x->other, after));
    if (x->kind == EITHER) {
        Node *first = link(x->next, after);
        return node(FORK, 0, first, link(x->other, after));
    }
    if (x->kind == STAR || x->kind == PLUS) {
        Node *fork = node(FORK, 0, 0, after);
        fork->next = link(x->next, fork);
        return x->kind == STAR ? fork : fork->next;
    }
    if (x->kind == GROUP)
        return node(SAVE, x->value * 2, link(x->next, node(SAVE, x->value * 2 + 1, after, 0)), 0);
    x->next = after;
    return x;
}

static Node *compile(const char *pattern) {
    cursor = pattern, node_count = 0, group_count = 0;
    Node *tree = parse_choice();
    return link(tree, node(ACCEPT, 0, 0, 0));
}

/* The matcher */

static int is_member(const Node *x, cell c) { return x->members[c >> 3] >> (c & 7) & 1; }

/* Gives where the match ends, or 0. */
static byte *match(const Node *x, byte *at) {
    for (;;) {
        steps++;
        cell k = x->kind;
        if (k == BYTE) {
            if (*at != x->value) return 0;
            at++;
        } else if (k == ANY) {
            if (at == text_end || *at == '\n') return 0;
            at++;
        } else if (k == SET) {
            if (at == text_end || !is_member(x, *at)) return 0;
            at++;
        } else if (k == LINE_START) {
            if (at != text && at[-1] != '\n') return 0;
        } else if (k == LINE_END) {
            if (at != text_end && *at != '\n') return 0;
        } else if (k == FORK) {
            byte *end = match(x->next, at);
            if (end) return end;
            x = x->other;
            continue;
        } else if (k == SAVE) {
            byte **slot = &captures[x->value], *before = *slot;
            *slot = at;
            byte *end = match(x->next, at);
            if (!end) *slot = before;
            return end;
        } else {
            return at;
        }
        x = x->next;
    }
}

typedef struct { cell count, hash; } Found;

static Found search(const Node *graph) {
    Found found = {0, 0};
    for (cell k = 0; k < CAPTURES; k++) captures[k] = text;
    for (byte *at = text; at < text_end;) {
        byte *end = match(graph, at);
        if ((unsigned long)end > (unsigned long)at) {
            found.count++;
            for (cell k = 0; k < group_count * 2; k++)
                found.hash = (found.hash * 31 + (captures[k] - text)) % 1000000007;
            at = end;
        } else {
            at++;
        }
    }
    return found;
}

/* The text */

static void put(cell c) { *text_end++ = (byte)c; }
static void put_word(void) {
    for (cell left = next_random(7) + 2; left > 0; left--) put("eeettaaoinnsshrdlcumg"[next_random(21)]);
}
static void put_number(void) {
    for (cell left = next_random(3) + 1; left > 0; left--) put(next_random(10) + '0');
}

static void write_text(void) {
    for (text_end = text; text_end - text < SIZE - 64;) {
        cell shape = next_random(20);
        if (shape == 0) {
            put_word(), put('@'), put_word(), put('.'), put_word();
        } else if (shape == 1) {
            put_number();
            for (cell k = 0; k < 3; k++) put('.'), put_number();
        } else if (shape == 2) {
            put_word(), put('='), put_number();
        } else {
            put_word();
        }
        put(next_random(9) ? ' ' : '\n');
    }
}

enum { PATTERNS = 6 };
static const char *patterns[PATTERNS] = {
    "([a-z]+)@([a-z]+)\\.([a-z]+)",
    "([0-9]+)\\.([0-9]+)\\.[0-9]+\\.([0-9]+)",
    "(the|and|ent|ion|sh(e|a)+)s?",
    "^(.*)=([0-9]*)$",
    "(([aeiou][^aeiou ])+)e ",
    "t(.*)ss(.*)ee",
};

void run(void) {
    write_text();
    for (cell k = 0; k < PATTERNS; k++) {
        Found found = {0, 0};
        for (cell left = rounds; left > 0; left--) found = search(compile(patterns[k]));
        print(found.count);
        print(found.hash);
    }
    print(steps);
}
