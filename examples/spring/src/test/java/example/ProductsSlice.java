package example;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;

/** The tests that run under each Boot's {@code DataJpaTest}. */
public abstract class ProductsSlice {
  @Autowired Products products;

  @Test
  void seesWhatFlywayMigrated() {
    assertThat(products.findAll()).extracting(product -> product.name).containsExactly("Quince");
  }
}
