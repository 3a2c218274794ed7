CREATE TABLE product (
  id         BIGINT       NOT NULL AUTO_INCREMENT PRIMARY KEY,
  public_id  BINARY(16)   NOT NULL DEFAULT (UUID_TO_BIN(UUID(), 1)),
  name       VARCHAR(100) NOT NULL COLLATE utf8mb4_bin,
  stock      INT          NOT NULL CHECK (stock >= 0),
  attributes JSON         NOT NULL,
  colour     VARCHAR(20)  GENERATED ALWAYS AS (attributes->>'$.colour') STORED NOT NULL,
  created    DATETIME     NOT NULL,
  UNIQUE KEY product_name ((LOWER(name))),
  KEY product_colour (colour) INVISIBLE
) ENGINE = InnoDB DEFAULT CHARSET = utf8mb4 COLLATE = utf8mb4_0900_ai_ci;
