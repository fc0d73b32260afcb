//! Reads `#[catspeak(…)]` and doc comments.

use syn::meta::ParseNestedMeta;
use syn::{Attribute, Expr, ExprLit, Lit, LitStr, Meta, Path, Result, parse_quote};

#[derive(Default)]
pub struct Options {
    flags: Vec<&'static str>,
    pub name: Option<LitStr>,
    pub operator: Option<LitStr>,
    core: Option<Path>,
    pub doc: String,
}

impl Options {
    /// `allowed` lists the options that make sense in this place.
    pub fn read(attributes: &[Attribute], allowed: &[&'static str]) -> Result<Self> {
        let mut options = Self::default();
        let mut doc_lines = Vec::new();
        for attribute in attributes {
            match &attribute.meta {
                Meta::NameValue(doc) if doc.path.is_ident("doc") => {
                    if let Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) = &doc.value {
                        doc_lines.push(line.value().trim().to_owned());
                    }
                }
                _ if attribute.path().is_ident("catspeak") => {
                    attribute.parse_nested_meta(|option| options.add(&option, allowed))?
                }
                _ => {}
            }
        }
        options.doc = doc_lines.join("\n");
        Ok(options)
    }

    pub fn add(&mut self, option: &ParseNestedMeta, allowed: &[&'static str]) -> Result<()> {
        match allowed.iter().copied().find(|name| option.path.is_ident(name)) {
            Some("name") => self.name = Some(option.value()?.parse()?),
            Some("operator") => self.operator = Some(option.value()?.parse()?),
            Some("crate") => self.core = Some(option.value()?.parse()?),
            Some(flag) => self.flags.push(flag),
            None => return Err(option.error(format!("expected one of: {}", allowed.join(", ")))),
        }
        Ok(())
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }

    pub fn name_or(&self, default: impl ToString) -> String {
        let default = || default.to_string().trim_start_matches("r#").to_owned();
        self.name.as_ref().map_or_else(default, LitStr::value)
    }

    /// The path of `catspeak_core`.
    pub fn core(&self) -> Path {
        self.core.clone().unwrap_or_else(|| parse_quote!(::catspeak_core))
    }
}
