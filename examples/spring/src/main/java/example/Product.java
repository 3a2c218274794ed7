package example;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import java.time.LocalDateTime;
import java.util.Map;
import org.hibernate.annotations.JdbcTypeCode;
import org.hibernate.type.SqlTypes;

@Entity
public class Product {
  @Id
  @GeneratedValue(strategy = GenerationType.IDENTITY)
  Long id;

  String name;
  int stock;
  LocalDateTime created;

  @JdbcTypeCode(SqlTypes.JSON)
  Map<String, Object> attributes;

  protected Product() {}

  public Product(String name, Map<String, Object> attributes, LocalDateTime created) {
    this.name = name;
    this.attributes = attributes;
    this.created = created;
  }
}
