//go:build cpp

#include "peers.h"

#include <cstring>
#include <exception>
#include <pugixml.hpp>
#include <rapidxml/rapidxml.hpp>
#include <simdjson.h>
#include <stdexcept>
#include <string_view>
#include <vector>

struct corpus {
  std::vector<simdjson::padded_string> docs;
  std::vector<char> copy; // for the XML parsers, which write into their input
  rapidxml::xml_document<> rapid;
  pugi::xml_document pugi;
  simdjson::ondemand::parser on_demand;
  simdjson::dom::parser dom;
};

namespace {

using text = simdjson::padded_string;

char *private_copy(corpus &c, const text &doc) {
  std::memcpy(c.copy.data(), doc.data(), doc.size());
  c.copy[doc.size()] = '\0';
  return c.copy.data();
}

// Neither XML parser resolves namespaces, so their users ask the root for its children named Link.
// Both are told to make no nodes for text, which is their fastest setting that resolves references.

size_t read_rapidxml(corpus &c, const text &doc) {
  c.rapid.clear();
  c.rapid.parse<rapidxml::parse_no_data_nodes>(private_copy(c, doc));
  const auto *root = c.rapid.first_node();
  if (root == nullptr) {
    throw std::runtime_error("no root");
  }
  size_t n = 0;
  for (const auto *e = root->first_node("Link"); e != nullptr; e = e->next_sibling("Link")) {
    const auto *rel = e->first_attribute("rel"), *href = e->first_attribute("href");
    n += (rel != nullptr ? rel->value_size() : 0) + (href != nullptr ? href->value_size() : 0);
  }
  return n;
}

size_t read_pugixml(corpus &c, const text &doc) {
  constexpr unsigned options = pugi::parse_minimal | pugi::parse_escapes | pugi::parse_embed_pcdata;
  if (!c.pugi.load_buffer_inplace(private_copy(c, doc), doc.size(), options, pugi::encoding_utf8)) {
    throw std::runtime_error("ill-formed");
  }
  size_t n = 0;
  for (pugi::xml_node e = c.pugi.first_child().child("Link"); e; e = e.next_sibling("Link")) {
    n += std::strlen(e.attribute("rel").value()) + std::strlen(e.attribute("href").value());
  }
  return n;
}

// each_link gives visit the rel and the href of each link, until it returns false.
template <typename Visit> void each_link(corpus &c, const text &doc, Visit visit) {
  simdjson::ondemand::document root = c.on_demand.iterate(doc);
  simdjson::ondemand::array links;
  if (root["links"].get(links) != simdjson::SUCCESS) {
    return;
  }
  for (simdjson::ondemand::object link : links) {
    std::string_view rel, href;
    for (simdjson::ondemand::field member : link) {
      if (member.key() == "rel") {
        rel = member.value().get_string();
      } else if (member.key() == "href" && !member.value().is_null()) {
        href = member.value().get_string();
      }
    }
    if (!visit(rel, href)) {
      return;
    }
  }
}

size_t read_simdjson(corpus &c, const text &doc) {
  size_t n = 0;
  each_link(c, doc, [&](std::string_view rel, std::string_view href) {
    n += rel.size() + href.size();
    return true;
  });
  return n;
}

size_t read_first_self(corpus &c, const text &doc) {
  size_t n = 0;
  each_link(c, doc, [&](std::string_view rel, std::string_view href) {
    n = rel == "self" ? href.size() : 0;
    return rel != "self";
  });
  return n;
}

size_t read_simdjson_dom(corpus &c, const text &doc) {
  simdjson::dom::element root = c.dom.parse(doc);
  simdjson::dom::array links;
  if (root["links"].get(links) != simdjson::SUCCESS) {
    return 0;
  }
  size_t n = 0;
  for (simdjson::dom::element link : links) {
    for (std::string_view wanted : {"rel", "href"}) {
      std::string_view value;
      n += link[wanted].get(value) == simdjson::SUCCESS ? value.size() : 0;
    }
  }
  return n;
}

// readers is in the order of the enum peer.
constexpr size_t (*readers[])(corpus &, const text &) = {
    read_rapidxml, read_pugixml, read_simdjson, read_first_self, read_simdjson_dom,
};

} // namespace

corpus *corpus_new() { return new corpus; }

void corpus_add(corpus *c, const char *text, size_t size) {
  c->docs.emplace_back(text, size);
  c->copy.resize(std::max(c->copy.size(), size + 1));
}

void corpus_free(corpus *c) { delete c; }

long corpus_read(corpus *c, peer p) {
  try {
    size_t n = 0;
    for (const text &doc : c->docs) {
      n += readers[p](*c, doc);
    }
    return static_cast<long>(n);
  } catch (const std::exception &) {
    return -1;
  }
}
