#include "io/network/xml.hpp"

#include <fmt/format.h>
#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <libxml/xmlschemas.h>
#include <libxslt/security.h>
#include <libxslt/transform.h>
#include <libxslt/xsltutils.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <unordered_map>

#include "io/text/text.hpp"

namespace terrane {
namespace {

template <auto Release>
struct Releaser {
  void operator()(auto* pointer) const { Release(pointer); }
};
template <class T, auto Release>
using Owned = std::unique_ptr<T, Releaser<Release>>;
using XmlDoc = Owned<xmlDoc, xmlFreeDoc>;

constexpr const char* instance_namespace = "http://www.w3.org/2001/XMLSchema-instance";

std::string plain(const xmlChar* text) {
  return text != nullptr ? reinterpret_cast<const char*>(text) : "";
}

std::string taken(xmlChar* text) {
  std::string copy = plain(text);
  xmlFree(text);
  return copy;
}

struct FirstXmlError {
  int line = 0;
  std::string what{};

  void note(const xmlError& error) {
    if (!what.empty() || error.level < XML_ERR_ERROR) return;
    line = error.line;
    what = trimmed(error.message != nullptr ? error.message : "unknown error");
    what.resize(std::min(what.find('\n'), what.find_last_not_of('.') + 1));
  }
};

/// A parsed file, with the place where each start tag ends.
class XmlFile {
 public:
  XmlFile(const std::string& text, const std::string& file)
      : file_(file), document_(std::make_shared<Document>(file, text)) {
    const Owned<xmlParserCtxt, xmlFreeParserCtxt> parser(xmlNewParserCtxt());
    parser->_private = this;
    parser->sax->serror = [](void* context, auto error) { of(context).error_.note(*error); };
    parser->sax->entityDecl = [](void* context, auto...) {
      of(context).error_ = {xmlSAX2GetLineNumber(context),
                            "entities are turned off; write their text out"};
      xmlStopParser(static_cast<xmlParserCtxt*>(context));
    };
    parser->sax->startElementNs = [](void* context, auto... arguments) {
      xmlSAX2StartElementNs(context, arguments...);
      const auto& state = *static_cast<xmlParserCtxt*>(context);
      of(context).tag_ends_[state.node] =
          state.input->consumed + (state.input->cur - state.input->base);
    };
    // The text is UTF-8 by now, whatever it declares.
    tree_.reset(xmlCtxtReadMemory(
        parser.get(), text.data(), static_cast<int>(text.size()), "input", nullptr,
        XML_PARSE_NONET | XML_PARSE_BIG_LINES | XML_PARSE_IGNORE_ENC | XML_PARSE_NOCDATA));
    if (!tree_ || !error_.what.empty())
      throw InputError({file, error_.line},
                       fmt::format("this is not valid XML: {}",
                                   error_.what.empty() ? "it is empty" : error_.what));
  }

  XmlDoc& tree() { return tree_; }

  void validate(std::string_view schema_text) {
    const Owned<xmlSchemaParserCtxt, xmlSchemaFreeParserCtxt> parser(
        xmlSchemaNewMemParserCtxt(schema_text.data(), static_cast<int>(schema_text.size())));
    const Owned<xmlSchema, xmlSchemaFree> schema(xmlSchemaParse(parser.get()));
    const Owned<xmlSchemaValidCtxt, xmlSchemaFreeValidCtxt> validator(
        xmlSchemaNewValidCtxt(schema.get()));
    xmlSchemaSetValidStructuredErrors(
        validator.get(),
        [](void* first, auto error) { static_cast<FirstXmlError*>(first)->note(*error); }, &error_);
    if (xmlSchemaValidateDoc(validator.get(), tree_.get()) == 0) return;
    const bool lacks_type = error_.what.find("is abstract") != std::string::npos;
    throw InputError({file_, error_.line},
                     fmt::format("this does not fit the schema: {}{}", error_.what,
                                 lacks_type ? "; name its type with xsi:type" : ""));
  }

  Element element_of(const xmlNode& node) const {
    const std::string_view raw = document_->text();
    const std::size_t tag_end = std::min(tag_ends_.at(&node), raw.size());
    const std::size_t tag = std::min(raw.rfind('<', tag_end), tag_end);
    Element element{plain(node.name)};
    element.text = {.kind = Node::Kind::scalar,
                    .key = element.name,
                    .where = {file_, static_cast<int>(
                                         xmlGetLineNo(&node) -
                                         std::ranges::count(raw.substr(tag, tag_end - tag), '\n'))},
                    .offset = tag_end,
                    .document = document_};
    for (const xmlAttr* given = node.properties; given != nullptr; given = given->next) {
      const std::string name = plain(given->name);
      Node& attribute = element.attributes.emplace_back(
          scalar_at(element.text, (given->ns != nullptr ? "xsi:" : "") + name,
                    taken(xmlNodeListGetString(node.doc, given->children, 1))));
      const std::size_t found = raw.substr(tag, tag_end - tag).find(name + "=");
      attribute.offset = found == std::string::npos ? tag : tag + found + name.size() + 1;
      attribute.origins = origins_of(attribute.scalar, attribute.offset + 1);
    }
    for (const xmlNode* child = node.children; child != nullptr; child = child->next) {
      if (child->type == XML_ELEMENT_NODE) element.children.push_back(element_of(*child));
      if (child->type == XML_TEXT_NODE) element.text.scalar += plain(child->content);
    }
    if (element.children.empty())
      element.text.origins = origins_of(element.text.scalar, tag_end + 1);
    return element;
  }

 private:
  static XmlFile& of(void* context) {
    return *static_cast<XmlFile*>(static_cast<xmlParserCtxt*>(context)->_private);
  }

  /// Where each byte of `text` stands in the file, past comments, escapes and CDATA marks.
  std::vector<std::uint32_t> origins_of(std::string_view text, std::size_t at) const {
    const std::string_view raw = document_->text();
    const auto is_at = [&](std::string_view mark) {
      return raw.substr(std::min(at, raw.size())).starts_with(mark);
    };
    const auto skip_past = [&](std::string_view mark) {
      at = std::min(raw.find(mark, at), raw.size()) + mark.size();
    };
    std::vector<std::uint32_t> origins;
    bool is_literal = false;
    for (const char byte : text) {
      while (is_literal ? is_at("]]>") : is_at("<!")) {
        const bool is_comment = is_at("<!--");
        skip_past(is_comment ? "-->" : (is_literal ? "]]>" : "CDATA["));
        is_literal = !is_comment && !is_literal;
      }
      origins.push_back(static_cast<std::uint32_t>(std::min(at, raw.size())));
      if (!is_literal && is_at("&")) {
        skip_past(";");
      } else if (at < raw.size() && ((byte & 0xc0) != 0x80 || raw[at] == byte)) {
        ++at;
      }
    }
    return origins;
  }

  std::string file_;
  std::shared_ptr<const Document> document_;
  FirstXmlError error_;
  std::unordered_map<const xmlNode*, std::size_t> tag_ends_;
  XmlDoc tree_;
};

/// Collects what libxslt and XPath would print.
class XsltMessages {
 public:
  XsltMessages() {
    xsltSetGenericErrorFunc(&text_, append);
    xmlSetGenericErrorFunc(&text_, append);
  }
  XsltMessages(const XsltMessages&) = delete;
  ~XsltMessages() {
    xsltSetGenericErrorFunc(nullptr, nullptr);
    xmlSetGenericErrorFunc(nullptr, nullptr);
  }

  std::string text() const {
    std::string line(trimmed(text_));
    std::ranges::replace(line, '\n', ' ');
    return line;
  }

 private:
  // NOLINTNEXTLINE(cert-dcl50-cpp): libxslt's signature
  [[gnu::format(printf, 2, 3)]] static void append(void* text, const char* format, ...) {
    std::array<char, 400> piece{};
    std::va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(piece.data(), piece.size(), format, arguments);
    va_end(arguments);
    std::string& all = *static_cast<std::string*>(text);
    if (all.size() < piece.size()) all += piece.data();
  }

  std::string text_;
};

void forbid_other_files() {
  static const Owned<xsltSecurityPrefs, xsltFreeSecurityPrefs> rules(xsltNewSecurityPrefs());
  for (const xsltSecurityOption option :
       {XSLT_SECPREF_READ_FILE, XSLT_SECPREF_WRITE_FILE, XSLT_SECPREF_CREATE_DIRECTORY,
        XSLT_SECPREF_READ_NETWORK, XSLT_SECPREF_WRITE_NETWORK})
    xsltSetSecurityPrefs(rules.get(), option, xsltSecurityForbid);
  xsltSetDefaultSecurityPrefs(rules.get());
}

std::string xml_escaped(std::string_view text, bool is_attribute) {
  std::string escaped;
  for (const char letter : text) {
    const std::size_t special = std::string_view("&<>\"").find(letter);
    if (special < (is_attribute ? 4 : 3)) {
      escaped += std::array{"&amp;", "&lt;", "&gt;", "&quot;"}[special];
    } else if (letter == '\r' || (is_attribute && (letter == '\n' || letter == '\t'))) {
      escaped += fmt::format("&#{};", int{letter});
    } else {
      escaped += letter;
    }
  }
  return escaped;
}

void append_xml(std::string& out, const Element& element, const std::string& margin) {
  out += margin + "<" + element.name;
  if (margin.empty()) out += fmt::format(" xmlns:xsi=\"{}\"", instance_namespace);
  for (const Node& attribute : element.attributes)
    out += fmt::format(" {}=\"{}\"", attribute.key, xml_escaped(attribute.scalar, true));
  if (element.children.empty() && element.text.scalar.empty()) {
    out += "/>\n";
    return;
  }
  out += ">" + (element.children.empty() ? xml_escaped(element.text.scalar, false) : "\n");
  for (const Element& child : element.children) append_xml(out, child, margin + "  ");
  out += fmt::format("{}</{}>\n", element.children.empty() ? "" : margin, element.name);
}

}  // namespace

std::optional<Node> Element::attribute(std::string_view key) const {
  const auto found = std::ranges::find(attributes, key, &Node::key);
  return found != attributes.end() ? std::optional(*found) : std::nullopt;
}

std::string Element::attribute_text(std::string_view key) const {
  return attribute(key).value_or(Node{}).scalar;
}

Element& Element::set(const std::string& key, const std::string& value) {
  attributes.push_back(scalar_at({}, key, value));
  return *this;
}

Element& Element::add(const std::string& child_name, const std::string& its_text) {
  return children.emplace_back(Element{child_name, scalar_at({}, child_name, its_text)});
}

Element parse_xml(const std::string& text, const std::string& file, std::string_view schema) {
  XmlFile parsed(text, file);
  parsed.validate(schema);
  return parsed.element_of(*xmlDocGetRootElement(parsed.tree().get()));
}

std::string transform_xml(const std::string& text, const std::string& file,
                          const std::filesystem::path& stylesheet) {
  XmlFile source(text, file);
  XmlFile rules(read_text(stylesheet, largest_xml_file), stylesheet.string());
  const XsltMessages messages;
  const auto failure = [&](std::string_view what) {
    return InputError(Location{stylesheet.string()}, fmt::format("{}: {}", what, messages.text()));
  };
  forbid_other_files();
  const Owned<xsltStylesheet, xsltFreeStylesheet> sheet(xsltParseStylesheetDoc(rules.tree().get()));
  // A stylesheet that parses owns its document.
  if (sheet) std::ignore = rules.tree().release();
  if (!sheet || sheet->errors != 0) throw failure("this is not a usable XSLT 1.0 stylesheet");
  const Owned<xsltTransformContext, xsltFreeTransformContext> context(
      xsltNewTransformContext(sheet.get(), source.tree().get()));
  const XmlDoc result(xsltApplyStylesheetUser(sheet.get(), source.tree().get(), nullptr, nullptr,
                                              nullptr, context.get()));
  if (!result || context->state != XSLT_STATE_OK) throw failure("it failed on " + file);
  xmlChar* written = nullptr;
  int size = 0;
  xmlDocDumpFormatMemoryEnc(result.get(), &written, &size, "UTF-8", 1);
  return taken(written);
}

std::string to_xml(const Element& root) {
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  append_xml(text, root, "");
  return text;
}

}  // namespace terrane
