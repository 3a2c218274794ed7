CREATE INDEX product_tags ON product ((CAST(attributes->'$.tags' AS CHAR(20) ARRAY)));

INSERT INTO product (name, stock, attributes, created)
VALUES ('Quince', 5, '{"colour": "yellow", "tags": ["autumn"]}', NOW()) AS new
ON DUPLICATE KEY UPDATE stock = new.stock;
