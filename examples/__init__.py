"""The example products, installed so that `surefoot up --demo` finds them."""
