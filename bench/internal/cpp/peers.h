// The C interface of peers.cc.

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// A corpus holds copies of some documents, and a reusable parser of each library.
typedef struct corpus corpus;

typedef enum {
  PEER_RAPIDXML,
  PEER_PUGIXML,
  PEER_SIMDJSON,
  PEER_SIMDJSON_FIRST_SELF,
  PEER_SIMDJSON_DOM,
} peer;

corpus *corpus_new(void);
void corpus_add(corpus *c, const char *text, size_t size);
void corpus_free(corpus *c);

// corpus_read parses every document, and returns the total length of the values that it has
// read, or -1 if a document is refused.
long corpus_read(corpus *c, peer p);

#ifdef __cplusplus
}
#endif
