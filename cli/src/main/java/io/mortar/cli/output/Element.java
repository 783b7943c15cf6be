package io.mortar.cli.output;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An XML element under construction, laid out as {@code gluster --xml} does it. */
public final class Element {
  private final String name;
  private final List<Element> children = new ArrayList<>();
  private String attributes = "";
  private String text = "";

  public Element(String name) {
    this.name = name;
  }

  /** Mirrors a model: a field is a child, a collection repeats its name, a null is left out. */
  public static Element of(String name, Object model) {
    var element = new Element(name);
    if (!Model.hasFields(model)) {
      return element.text(model.toString());
    }
    for (Map.Entry<?, ?> field : Model.fields(model).entrySet()) {
      element.add(String.valueOf(field.getKey()), field.getValue());
    }
    return element;
  }

  public Element add(String childName, @Nullable Object model) {
    if (model instanceof Collection<?> items) {
      for (Object item : items) {
        add(childName, item);
      }
    } else if (model != null) {
      children.add(of(childName, model));
    }
    return this;
  }

  public Element add(Element child) {
    children.add(child);
    return this;
  }

  /** Gives the children of that name another text. */
  public Element replace(String childName, Object content) {
    children.stream()
        .filter(child -> child.name.equals(childName))
        .forEach(child -> child.text(content.toString()));
    return this;
  }

  /** Adds an empty child and returns the child. */
  public Element open(String childName) {
    var child = new Element(childName);
    children.add(child);
    return child;
  }

  public Element attribute(String key, Object value) {
    attributes += " " + key + "=\"" + Escapes.xml(value.toString()) + "\"";
    return this;
  }

  public Element text(String content) {
    text = content;
    return this;
  }

  /** This element as the root of a document. */
  public String document() {
    var out = new StringBuilder("<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n");
    write(out, "");
    return out.toString();
  }

  private void write(StringBuilder out, String indent) {
    out.append(indent);
    if (children.isEmpty() || !text.isEmpty()) {
      writeInline(out);
    } else {
      out.append('<').append(name).append(attributes).append(">\n");
      for (Element child : children) {
        child.write(out, indent + "  ");
      }
      out.append(indent).append("</").append(name).append('>');
    }
    out.append('\n');
  }

  private void writeInline(StringBuilder out) {
    out.append('<').append(name).append(attributes);
    if (children.isEmpty() && text.isEmpty()) {
      out.append("/>");
      return;
    }
    out.append('>').append(Escapes.xml(text));
    for (Element child : children) {
      child.writeInline(out);
    }
    out.append("</").append(name).append('>');
  }
}
