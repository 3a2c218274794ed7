package example.boot4;

import example.ProductsSlice;
import org.springframework.boot.data.jpa.test.autoconfigure.DataJpaTest;

@DataJpaTest
class ProductsTest extends ProductsSlice {}
