/* Tokenises and parses generated JSON, with its strings in a hash table, then queries and prints it.
   Prints the bytes read, the tokens, the distinct strings, the queries' sum, and the bytes printed with their hash. */
typedef long long cell;
typedef unsigned char byte;
void print(long long);

enum { SIZE = 400000, VALUES = 60000, STRINGS = 20000, BUCKETS = 4096 };
/* The kinds of token. Those up to OBJECT are kinds of value too. */
enum { NIL, FALSE, TRUE, NUMBER, STRING, ARRAY, OBJECT, END_ARRAY, END_OBJECT, COMMA, COLON, END };

/* A value holds a number, a string or its first child. The child of an object has a key. */
typedef struct String { unsigned hash, length; byte *bytes; struct String *next; } String;
typedef struct Value { byte kind; cell held; String *key; struct Value *next; } Value;
#define POINTER(x) ((void *)(unsigned long)(x))
#define CELL(p) ((cell)(unsigned long)(p))

static volatile cell rounds = 40;
static byte source[SIZE], printed[SIZE], pool[SIZE], *pool_end, *out, *cursor;
static Value values[VALUES];
static String strings[STRINGS], *buckets[BUCKETS];
static cell value_count, string_count, token, token_value, tokens;
static cell seed = 1;

static void assert(cell flag) { if (!flag) __builtin_trap(); }
static cell next_random(cell limit) { return (seed = seed * 48271 % 2147483647) % limit; }

/* The table of strings */

static unsigned hash_bytes(cell length, const byte *bytes) {
    unsigned hash = 2166136261;
    for (cell k = 0; k < length; k++) hash = (hash ^ bytes[k]) * 16777619;
    return hash;
}

static int is_same(cell length, const byte *a, const byte *b) {
    for (cell k = 0; k < length; k++)
        if (a[k] != b[k]) return 0;
    return 1;
}

/* The bytes lie at the end of the pool, and stay there if they are new. */
static String *intern(cell length) {
    byte *bytes = pool_end;
    unsigned hash = hash_bytes(length, bytes);
    String **bucket = &buckets[hash & (BUCKETS - 1)];
    for (String *s = *bucket; s; s = s->next)
        if (s->hash == hash && s->length == length && is_same(length, s->bytes, bytes)) return s;
    String *s = &strings[string_count++];
    pool_end += length;
    s->hash = hash, s->length = (unsigned)length, s->bytes = bytes;
    s->next = *bucket, *bucket = s;
    return s;
}

/* The tokeniser */

static cell peek(void) { return *cursor; }
static cell take(void) { return *cursor++; }
static int is_digit(cell c) { return c >= '0' && c <= '9'; }
static cell hex_digit(cell c) { return is_digit(c) ? c - '0' : (c | 32) - 'a' + 10; }
static void expect_rest(const char *word) { for (; *word; word++) assert(take() == *word); }

static String *scan_string(void) {
    cell length = 0;
    for (cell c; (c = take()) != '"';) {
        assert(c >= ' ');
        if (c == '\\') {
            c = take();
            if (c == 'n') c = '\n';
            else if (c == 't') c = '\t';
            else if (c == 'r') c = '\r';
            else if (c == 'u') {
                c = 0;
                for (cell k = 0; k < 4; k++) c = c * 16 + hex_digit(take());
            }
        }
        pool_end[length++] = (byte)c;
    }
    return intern(length);
}

static cell scan_digits(cell n) {
    while (is_digit(peek())) n = n * 10 + take() - '0';
    return n;
}

static cell scan(void) {
    for (;;) {
        cell c = take();
        if (c == ' ' || c == '\n' || c == '\t' || c == '\r') continue;
        if (c == '"') return token_value = CELL(scan_string()), STRING;
        if (c == ',') return COMMA;
        if (c == ':') return COLON;
        if (c == '{') return OBJECT;
        if (c == '}') return END_OBJECT;
        if (c == '[') return ARRAY;
        if (c == ']') return END_ARRAY;
        if (c == '-') return token_value = -scan_digits(0), NUMBER;
        if (c == 't') return expect_rest("rue"), TRUE;
        if (c == 'f') return expect_rest("alse"), FALSE;
        if (c == 'n') return expect_rest("ull"), NIL;
        if (is_digit(c)) return token_value = scan_digits(c - '0'), NUMBER;
        return assert(!c), END;
    }
}

static void advance(void) { token = scan(), tokens++; }

/* The parser */

static int accept(cell kind) { return token == kind ? advance(), 1 : 0; }
static void expect(cell kind) { assert(accept(kind)); }
static Value *parse_value(void);

static Value *parse_member(void) {
    String *key = POINTER(token_value);
    expect(STRING), expect(COLON);
    Value *x = parse_value();
    x->key = key;
    return x;
}

static void parse_children(Value *parent, cell closer) {
    parent->held = 0;
    if (accept(closer)) return;
    Value *last = 0;
    do {
        Value *child = closer == END_OBJECT ? parse_member() : parse_value();
        if (last) last->next = child;
        else parent->held = CELL(child);
        last = child;
    } while (accept(COMMA));
    expect(closer);
}

static Value *parse_value(void) {
    cell k = token;
    assert(k <= OBJECT);
    Value *x = &values[value_count++];
    x->kind = (byte)k, x->held = token_value, x->key = 0, x->next = 0;
    advance();
    if (k == ARRAY) parse_children(x, END_ARRAY);
    else if (k == OBJECT) parse_children(x, END_OBJECT);
    return x;
}

static Value *parse(void) {
    for (cell k = 0; k < BUCKETS; k++) buckets[k] = 0;
    value_count = 0, string_count = 0, pool_end = pool, cursor = source;
    advance();
    Value *root = parse_value();
    assert(token == END);
    return root;
}

/* Adds up the numbers that have this key, at any depth. */
static cell total(const Value *x, const String *key) {
    if (x->kind == NUMBER) return x->key == key ? x->held : 0;
    if (x->kind < ARRAY) return 0;
    cell sum = 0;
    for (const Value *child = POINTER(x->held); child; child = child->next) sum += total(child, key);
    return sum;
}

/* The printer */

static void put(cell c) { *out++ = (byte)c; }
static void put_text(const char *text) { while (*text) put(*text++); }
static void put_digits(cell n) {
    if (n >= 10) put_digits(n / 10);
    put(n % 10 + '0');
}
static void put_number(cell n) { put_digits(n < 0 ? put('-'), -n : n); }

static void put_string(const String *s) {
    put('"');
    for (cell k = 0, length = s->length; k < length; k++) {
        cell c = s->bytes[k];
        if (c == '"' || c == '\\') put('\\'), put(c);
        else if (c == '\n') put_text("\\n");
        else if (c == '\t') put_text("\\t");
        else put(c);
    }
    put('"');
}

static void put_value(const Value *x) {
    cell k = x->kind;
    if (k == NIL) put_text("null");
    else if (k == FALSE) put_text("false");
    else if (k == TRUE) put_text("true");
    else if (k == NUMBER) put_number(x->held);
    else if (k == STRING) put_string(POINTER(x->held));
    else {
        put(k == ARRAY ? '[' : '{');
        for (const Value *child = POINTER(x->held); child;) {
            if (k == OBJECT) put_string(child->key), put(':');
            put_value(child);
            child = child->next;
            if (child) put(',');
        }
        put(k == ARRAY ? ']' : '}');
    }
}

/* The document */

static const char *words[] = {
    "id", "name", "price", "tags", "owner", "created_at", "items", "enabled",
    "description", "x", "y", "parent", "line\\n", "\\\"quoted\\\"", "\\u0041\\u007a", "C:\\\\tmp\\t",
};

static void write_word(cell limit) { put_text(words[next_random(limit)]); }
static void new_line(cell level) {
    put('\n');
    for (cell k = 0; k < level * 2; k++) put(' ');
}

static void write_value(cell level) {
    cell shape = next_random(level < 5 ? 12 : 8);
    if (shape < 3) put_number(next_random(100000) - 5000);
    else if (shape < 6) {
        put('"'), write_word(16);
        for (cell left = next_random(3); left > 0; left--) put(' '), write_word(16);
        put('"');
    } else if (shape == 6) put_text(next_random(2) ? "true" : "false");
    else if (shape == 7) put_text("null");
    else {
        put(shape == 8 ? '[' : '{');
        for (cell k = 0, count = next_random(7); k < count; k++) {
            if (k) put(',');
            new_line(level + 1);
            if (shape > 8) put('"'), write_word(12), put_text("\": ");
            write_value(level + 1);
        }
        put(shape == 8 ? ']' : '}');
    }
}

static void write_document(void) {
    out = source, put('[');
    while (write_value(1), out - source < SIZE - 50000) put(','), new_line(1);
    put(']');
}

void run(void) {
    write_document();
    print(out - source);
    cell sum = 0;
    for (cell round = 0; round < rounds; round++) {
        Value *root = parse();
        for (cell k = 0; k < 4; k++) sum += total(root, &strings[k + round]);
        out = printed, put_value(root);
    }
    print(tokens), print(string_count), print(sum);
    print(out - printed), print(hash_bytes(out - printed, printed));
}
