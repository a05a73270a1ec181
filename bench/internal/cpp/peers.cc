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

// has_local_name ignores the prefix, since neither XML parser resolves namespaces.
bool has_local_name(std::string_view name, std::string_view local) {
  return name.substr(name.find(':') + 1) == local;
}

size_t rapid_links(const rapidxml::xml_node<> &parent) {
  size_t n = 0;
  for (auto *e = parent.first_node(); e != nullptr; e = e->next_sibling()) {
    std::string_view name(e->name(), e->name_size());
    if (has_local_name(name, "Link")) {
      for (const char *wanted : {"rel", "href"}) {
        const auto *a = e->first_attribute(wanted);
        n += a != nullptr ? a->value_size() : 0;
      }
    } else if (has_local_name(name, "XRD") || has_local_name(name, "XRDS")) {
      n += rapid_links(*e);
    }
  }
  return n;
}

size_t read_rapidxml(corpus &c, const text &doc) {
  c.rapid.clear();
  c.rapid.parse<rapidxml::parse_default>(private_copy(c, doc));
  return rapid_links(c.rapid);
}

size_t pugi_links(pugi::xml_node parent) {
  size_t n = 0;
  for (pugi::xml_node e = parent.first_child(); e; e = e.next_sibling()) {
    std::string_view name(e.name());
    if (has_local_name(name, "Link")) {
      n += std::strlen(e.attribute("rel").value()) + std::strlen(e.attribute("href").value());
    } else if (has_local_name(name, "XRD") || has_local_name(name, "XRDS")) {
      n += pugi_links(e);
    }
  }
  return n;
}

size_t read_pugixml(corpus &c, const text &doc) {
  if (!c.pugi.load_buffer_inplace(private_copy(c, doc), doc.size(), pugi::parse_default, pugi::encoding_utf8)) {
    throw std::runtime_error("ill-formed");
  }
  return pugi_links(c.pugi);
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
