package example.boot3;

import example.ProductsSlice;
import org.springframework.boot.test.autoconfigure.orm.jpa.DataJpaTest;

@DataJpaTest
class ProductsTest extends ProductsSlice {}
