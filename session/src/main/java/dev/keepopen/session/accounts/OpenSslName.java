package dev.keepopen.session.accounts;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import java.util.HexFormat;
import java.util.List;
import javax.naming.InvalidNameException;
import javax.naming.ldap.LdapName;
import javax.naming.ldap.Rdn;
import javax.security.auth.x500.X500Principal;

/** Spells a certificate's name as REQUIRE SUBJECT takes it, such as {@code /O=Shop/CN=till}. */
final class OpenSslName {
  /** OpenSSL's names for the attributes that RFC 2253 has none for, or others. */
  private static final ImmutableMap<String, String> KEYWORDS =
      ImmutableMap.of(
          "1.2.840.113549.1.9.1", "emailAddress",
          "2.5.4.4", "SN",
          "2.5.4.5", "serialNumber",
          "2.5.4.9", "street",
          "2.5.4.12", "title",
          "2.5.4.13", "description",
          "2.5.4.15", "businessCategory",
          "2.5.4.17", "postalCode",
          "2.5.4.42", "GN",
          "2.5.4.46", "dnQualifier");

  private OpenSslName() {}

  static String of(X500Principal name) {
    StringBuilder text = new StringBuilder();
    for (Rdn part : parts(name)) {
      text.append('/').append(part.getType()).append('=');
      // Rdn shows only the first of several attributes in one part, and bytes for an unknown type.
      boolean plain = part.size() == 1 && part.getValue() instanceof String;
      escape(plain ? (String) part.getValue() : "+" + part, text);
    }
    return text.toString();
  }

  /** In the certificate's order. */
  private static List<Rdn> parts(X500Principal name) {
    try {
      return new LdapName(name.getName(X500Principal.RFC2253, KEYWORDS)).getRdns();
    } catch (InvalidNameException e) {
      throw new IllegalStateException("the JDK cannot read a name that it has written", e);
    }
  }

  /** As OpenSSL 3 does. Otherwise one value could pass for several attributes. */
  private static void escape(String value, StringBuilder text) {
    for (byte each : value.getBytes(UTF_8)) {
      if (each < ' ' || each > '~') {
        text.append("\\x").append(HexFormat.of().withUpperCase().toHexDigits(each));
      } else {
        text.append(each == '/' || each == '+' ? "\\" : "").append((char) each);
      }
    }
  }
}
